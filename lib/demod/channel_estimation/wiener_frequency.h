/* The Wiener filter along frequency: from evenly spaced, noisy values to all carriers. */
#pragma once

#include "demod/channel_estimation/delay_profile.h"

/* Elements past the last carrier that smoother_run() may write. */
enum { SMOOTHER_SLACK = COMBINE_RUN };

struct smoother;

/* For at least `fewest` values, `spacing` carriers apart, across `k_total` carriers. */
struct smoother *smoother_open(int n_fft, int k_total, int spacing, int fewest);

/* Besides the profile's paths, expects a little power at any delay within `width` samples. */
void smoother_design(struct smoother *smoother, const struct delay_profile *profile, double width,
                     double scattered_power);

/* The noise that is left in the response, as designed. */
double smoother_error(const struct smoother *smoother);

/* The power of the paths that it takes away with the rest, or cannot tell apart. */
double smoother_bias(const struct smoother *smoother);

/* The trust in a value whose noise is 1 / `precision` times the usual. */
static inline float smoother_trust(float precision)
{
    return precision < 0.3F ? precision : 1;
}

/* Moves values to what their neighbours say: all the way for a trust of 0, not at all for 1. */
void smoother_repair(struct smoother *smoother, cf32 *values, const float *trust, int count);

/* The first value is at carrier `origin`. */
void smoother_run(const struct smoother *smoother, const cf32 *values, int count, int origin,
                  cf32 *response);

void smoother_close(struct smoother *smoother);
