/* Strong echoes at their true delay, however long, by cross-correlation with the known P1. */
#pragma once

#include "demod/acquisition/p1_decoder.h"

struct p1_echo {
    double delay, power; /* against the strongest path: in samples, and as a ratio */
};

/* The strongest that is more than `least_delay` samples from the strongest path; else zeros. */
struct p1_echo p1_find_echo(struct front_end *front_end, const struct p1 *p1, int least_delay);
