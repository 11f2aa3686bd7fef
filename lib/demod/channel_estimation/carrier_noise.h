/* The noise of a cell is that of its row times a factor for its carrier. This finds the factors. */
#pragma once

#include "demod/channel_estimation/wiener_time.h"

struct noise {
    float *precision; /* of each carrier: 1 where it is as noisy as most */

    const struct grid *grid;
    struct column_noise *columns;
    float *spurs; /* the factor that each carrier's own power shows, or 0 */
    float *scratch[3];
};

void noise_open(struct noise *noise, const struct grid *grid);

/* Every carrier is alike again. */
void noise_reset(struct noise *noise);

/*
 * Takes the power by which each pilot of a row misses the estimate. Returns the row's noise.
 * Only a row that holds the signal says anything about the carriers.
 */
float noise_add_row(struct noise *noise, const struct row *row, const float *errors);

/* Looks between the pilots too, for carriers with more power than the channel explains. */
void noise_find_spurs(struct noise *noise, struct channel *channel, const struct span *span);

/* Sets `precision` by the spurs, and by the rows that were added since it was last set. */
void noise_update(struct noise *noise);

void noise_close(struct noise *noise);
