/*
 * Channel estimation for one segment of a frame, on a channel that stands still but for a gain:
 *
 *   Y(l, k) = gain(l) H(k) X(l, k) + noise of power noise(l) / precision(k).
 */
#pragma once

#include "demod/channel_estimation/carrier_noise.h"

struct static_estimator;

struct static_estimator *static_estimator_open(struct grid *grid, struct noise *noise);

/*
 * After tracker_derotate(). Sets the symbols' gains and noise, and adds any residual timing error
 * to the segment's curve. False where the model is not good enough: see varying_estimator.h.
 */
bool static_estimator_run(struct static_estimator *estimator, struct symbol_run *segment,
                          const struct delay_profile *p2_profile);

/* H: each channel at all carriers. */
cf32 *const *static_estimator_response(const struct static_estimator *estimator);

void static_estimator_close(struct static_estimator *estimator);
