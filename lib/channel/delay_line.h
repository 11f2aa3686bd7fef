/*
 * A tapped delay line: the sum of filtered copies of its input. It gives full blocks until its end.
 */
#pragma once

#include "channel/flow.h"
#include "channel/jakes.h"

/* out[n] += gain g[n] exp(j 2 pi doppler n) times the sum of taps[k] in[n - delay - k] */
struct branch {
    const float *taps;
    int length;
    int64_t delay; /* may be negative */
    cf32 gain;
    double doppler;
    struct jakes *fading; /* g, which the delay line frees; or NULL for 1 */
};

/* Copies what it needs of the branches. The output is `extra` samples longer than the input. */
struct flow *delay_line_open(struct flow *from, const struct branch *branches, int count,
                             int64_t extra);
