/*
 * Peak reduction by active constellation extension (clause 9.6.1): the symbol is clipped, and of
 * the distortion only what moves an outer constellation point outwards is kept, amplified.
 */
#pragma once

#include "ofdm/carriers.h"
#include "stream/types.h"

struct ace;

/* NULL where the mode has none. `scale` is that of the bins against the cells. */
struct ace *ace_open(const struct mode *mode, double scale);

/*
 * Changes the N_FFT bins of a symbol in place. The I or Q of its data cell j may be extended where
 * its magnitude is at least levels[order[j]].
 */
void ace_apply(struct ace *ace, const struct symbol_map *map, const float *levels,
               const uint16_t *order, cf32 *bins);

void ace_close(struct ace *ace);
