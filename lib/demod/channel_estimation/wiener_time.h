/*
 * Separable Wiener interpolation of the pilots to every cell of a segment: along time on each
 * pilot-bearing carrier, then along frequency. The filters are designed for the measured Doppler
 * spectrum and delay profile.
 */
#pragma once

#include "demod/channel_estimation/doppler.h"

/* The pilots that the estimate is made from. */
enum pilot_source {
    FROM_TIME_FILTER,
    FROM_EACH_SYMBOL, /* see per_symbol.h */
    FROM_P2,          /* whose pilots are denser, but which is seen only once */
};

struct interpolator;

struct interpolator *interpolator_open(const struct grid *grid);

/*
 * Uses the symbols' pilots, gains and noise, which must not change while it is in use. `p2_profile`
 * has the true delays. Returns the noise power that is left in the estimate.
 */
double interpolator_design(struct interpolator *interpolator, const struct segment *segment,
                           enum pilot_source pilot_source, const struct doppler *doppler,
                           const struct delay_profile *p2_profile, const float *precision);

/* Each channel at all carriers; it lasts until the next call. Quickest with rising symbols. */
cf32 *const *interpolator_at(struct interpolator *interpolator, int l);

void interpolator_close(struct interpolator *interpolator);
