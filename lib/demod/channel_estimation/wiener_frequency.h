/* The Wiener filter along frequency: from evenly spaced, noisy values to all carriers. */
#pragma once

#include "demod/channel_estimation/delay_profile.h"

#define UNRELIABLE_PRECISION 0.3F /* tuned: a value below it is repaired */

/* Elements past the last carrier that smoother_run() may write. */
enum { FREQUENCY_FILTER_SLACK = COMBINE_RUN };

struct frequency_filter;

/* For at least `fewest` values, `spacing` carriers apart, across `k_total` carriers. */
struct frequency_filter *frequency_filter_open(int n_fft, int k_total, int spacing, int fewest);

/* Besides the profile's paths, expects a little power at any delay within `width` samples. */
void frequency_filter_design(struct frequency_filter *frequency_filter,
                             const struct delay_profile *profile, double width,
                             double scattered_power);

/* The noise that is left in the response, as designed. */
double frequency_filter_error(const struct frequency_filter *frequency_filter);

/* The weight of a value whose noise is 1 / `precision` times the median. */
static inline float frequency_filter_trust(float precision)
{
    return precision < UNRELIABLE_PRECISION ? precision : 1;
}

/*
 * Moves values to the prediction from their neighbours: wholly for a trust of 0, not for 1. Returns
 * whether it moved any.
 */
bool frequency_filter_repair(struct frequency_filter *frequency_filter, cf32 *values,
                             const float *trust, int count);

/* The first value is at carrier `origin`. */
void frequency_filter_run(const struct frequency_filter *frequency_filter, const cf32 *values,
                          int count, int origin, cf32 *response);

void frequency_filter_close(struct frequency_filter *frequency_filter);
