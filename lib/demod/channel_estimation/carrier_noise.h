/*
 * Noise estimation. The noise of a cell is that of its symbol, over the precision of its carrier,
 * which is low under a spur or a co-channel interferer.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

struct noise {
    float median;     /* of the symbols' noise; the channel estimator sets it */
    float *precision; /* of each carrier: 1 where it is as noisy as most */

    const struct grid *grid;
    struct pilot_noise *bins;
    float *spurs; /* the factor that each carrier's own power shows, or 0 */
    float *scratch;

    /* Of each carrier's data cells so far: their power, what it should be, and it with a cap. */
    float *seen, *expected, *capped;
    float floor; /* the sum of their noise */
    int symbols;
};

void noise_open(struct noise *noise, const struct grid *grid);

/* Every carrier is alike again. */
void noise_reset(struct noise *noise);

/*
 * Takes the squared residual of each pilot of a symbol. Returns the symbol's noise power. Only a
 * coherent symbol counts towards the precision of the carriers.
 */
float noise_add_symbol(struct noise *noise, const struct symbol *symbol, const float *errors);

/*
 * A spur between the pilots shows as a carrier with more power than the channel explains. The
 * first of these gives the next symbol to look at, after l or from -1, or one beyond the segment.
 * The second takes it, with its response and ICI; the last ends the search.
 */
int noise_next_spur_symbol(const struct noise *noise, const struct symbol_run *segment, int l);
void noise_add_cells(struct noise *noise, int l, cf32 *const response[2], float ici);
void noise_find_spurs(struct noise *noise);

/* Sets `precision` by the spurs, and by the symbols that were added since it was last set. */
void noise_update(struct noise *noise);

void noise_close(struct noise *noise);
