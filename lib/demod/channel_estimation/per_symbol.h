/*
 * Channel estimation along frequency alone, from each symbol's own scattered pilots, for Doppler
 * beyond the pilots' Nyquist limit in time. They lie Dx Dy apart, so the paths must be few or
 * close.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

struct per_symbol;

struct per_symbol *per_symbol_open(const struct grid *grid);

/* `noise` is a carrier's, and `precision` says how quiet each is. Returns the noise left. */
double per_symbol_design(struct per_symbol *per_symbol, const struct segment *segment,
                         const struct delay_profile *profile, double noise, const float *precision);

/* Each channel at all carriers; it lasts until the next call. */
cf32 *const *per_symbol_at(struct per_symbol *per_symbol, int l);

void per_symbol_close(struct per_symbol *per_symbol);
