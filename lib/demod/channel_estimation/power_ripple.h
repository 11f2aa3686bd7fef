/*
 * Echoes that the pilots cannot place, from the data cells. Their mean power is |H|^2, so an error
 * E of the estimate leaves the ripple |Y|^2 - |H|^2 = 2 Re(E conj(H)) on every carrier. Times H,
 * its impulse response peaks at the missed path's true delay, and at that delay mirrored.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

/* Adds |Y|^2 / (|H|^2 + noise) - 1 at symbol l's data cells to `ripple`. `scratch` is as long. */
void power_ripple_add(const struct grid *grid, int l, cf32 *const response[2], const float *noise,
                      float *ripple, float *scratch);

/* The estimate of E / K_total that the sum of so many symbols' ripples gives. */
void power_ripple_error(const struct grid *grid, const float *ripple, int symbols,
                        const cf32 *response, cf32 *error);
