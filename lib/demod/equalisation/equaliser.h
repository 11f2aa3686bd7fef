/* From a row's carriers and the channel to its soft data cells. */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

/* `response` has each side at every carrier, and `precision` how quiet each carrier is. */
void equalise_row(const struct grid *grid, int l, cf32 *const response[2], const float *precision,
                  soft *cells);
