/*
 * Noise estimation. The noise of a cell is that of its symbol, over the precision of its carrier,
 * which is low under a spur or a co-channel interferer.
 */
#pragma once

#include "demod/channel_estimation/wiener_time.h"

struct noise {
    float *precision; /* of each carrier: 1 where it is as noisy as most */

    const struct grid *grid;
    struct pilot_noise *bins;
    float *spurs; /* the factor that each carrier's own power shows, or 0 */
    float *scratch[3];
};

void noise_open(struct noise *noise, const struct grid *grid);

/* Every carrier is alike again. */
void noise_reset(struct noise *noise);

/*
 * Takes the squared residual of each pilot of a symbol. Returns the symbol's noise power. Only a
 * coherent symbol counts towards the precision of the carriers.
 */
float noise_add_symbol(struct noise *noise, const struct symbol *symbol, const float *errors);

/* Looks between the pilots too, for carriers with more power than the channel explains. */
void noise_find_spurs(struct noise *noise, struct interpolator *interpolator,
                      const struct segment *segment);

/* Sets `precision` by the spurs, and by the symbols that were added since it was last set. */
void noise_update(struct noise *noise);

void noise_close(struct noise *noise);
