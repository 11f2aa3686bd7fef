/* Echoes, a second transmitter and the multipath profiles, static or fading. */
#pragma once

#include "channel/flow.h"

struct transmitter {
    struct flow *flow; /* NULL where there is no second */
    double power;
};

/*
 * All that arrives, with the earliest path undelayed and the paths' powers adding up to 1. *power
 * is the mean of the result's: paths that lie close together add to or take from each other.
 */
struct flow *multipath_open(const struct transmitter transmitters[2],
                            const struct channel_context *context, double rate, double *power);
