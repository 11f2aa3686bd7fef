/* Noise estimation where the pilots' residuals also hold inter-carrier interference (ICI). */
#pragma once

#include "demod/channel_estimation/carrier_noise.h"

/*
 * `errors` has the squared residual at each pilot of the grid, and is used up; `ici` has the part
 * that the channel estimate predicts. Sets the median and each symbol's noise, to no less than
 * `least`, and does noise_add_symbol() for each.
 */
void noise_beside_ici(struct noise *noise, float *errors, const float *ici, float least);
