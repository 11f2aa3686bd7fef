/*
 * One-tap zero-forcing equalisation. A data cell is Y / H, and the weight of each of its axes, its
 * channel state information, is 2 |H|^2 / noise.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

/* `response` has each channel at every carrier; `precision` is as in struct noise. */
void equalise_symbol(const struct grid *grid, int l, cf32 *const response[2],
                     const float *precision, soft *cells);
