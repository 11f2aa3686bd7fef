/*
 * Channel estimation for a channel that moves, or whose echoes lie beyond the pilots' reach. In
 * rounds, it estimates the response in delay and Doppler, the noise from the residuals, and from
 * both a better scattering function. Decoded data cells count as pilots.
 */
#pragma once

#include "demod/channel_estimation/carrier_noise.h"
#include "demod/channel_estimation/delay_doppler.h"
#include "demod/symbol_model.h"

struct varying_estimator;

/* It borrows all three. */
struct varying_estimator *varying_estimator_open(struct grid *grid, struct noise *noise,
                                                 struct symbol_models *models);

/* A new frame, whose segments cover it. Their phase and timing have been removed. */
void varying_estimator_begin(struct varying_estimator *e, const struct symbol_run *segments,
                             int count, const struct delay_profile *p2_profile);

/*
 * Sets each symbol's noise, which is without ICI, and its gain: 1, or 0 where it has no signal.
 * Where there are `decisions`, the interference that they explain has been cancelled. Returns
 * whether it learned something for which another round would pay.
 */
bool varying_estimator_round(struct varying_estimator *e, const struct decisions *decisions);

/* Sets the response and the slope of the model to those of symbol l. Safe from any thread. */
void varying_estimator_at(const struct varying_estimator *e, int l, struct symbol_model *model);

/* The response alone. */
void varying_estimator_response(const struct varying_estimator *e, int l,
                                struct symbol_model *model);

/* The power at each delay mod N_FFT, around symbol l. */
const float *varying_estimator_profile(const struct varying_estimator *e, int l);

/* What known data could remove: the mean ICI and the estimate's own error, over the noise. */
double varying_estimator_loss(const struct varying_estimator *e);

/* Of the longest segment. */
struct motion varying_estimator_motion(const struct varying_estimator *e);

void varying_estimator_close(struct varying_estimator *e);
