/* The sampling clock offset and its drift. */
#pragma once

#include "channel/flow.h"

/* Resamples from `in_rate` to the output's rate, by a clock that is off and drifts. */
struct flow *sample_clock_open(struct flow *from, const struct channel_context *context,
                               double in_rate);
