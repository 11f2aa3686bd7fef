/* The Wiener filter along frequency: from noisy values at evenly spaced carriers to all carriers.
 */
#pragma once

#include "sync/profile.h"

/* Elements past the last carrier that smoother_run() may write. */
enum { SMOOTHER_SLACK = COMBINE_RUN };

struct smoother;

/* For at least `fewest` values, `spacing` carriers apart, across `k_total` carriers. */
struct smoother *smoother_open(int n_fft, int k_total, int spacing, int fewest);

/* Besides the profile's paths, expects a little power at any delay within `width` samples. */
void smoother_design(struct smoother *smoother, const struct delay_profile *profile, double width,
                     double scattered_power);

/* Moves values towards what their neighbours say: all the way for a trust of 0, not at all for 1.
 */
void smoother_repair(const struct smoother *smoother, cf32 *values, const float *trust, int count);

/* The first value is at carrier `origin`. */
void smoother_run(const struct smoother *smoother, const cf32 *values, int count, int origin,
                  cf32 *response);

void smoother_close(struct smoother *smoother);
