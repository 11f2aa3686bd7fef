/* Adds up a frame's measures as its rows are handed out. */
#pragma once

#include "demod/channel_estimation/channel_estimator.h"
#include "demod/tracking/fft_window.h"

/* All zeros is an empty one. */
struct meter {
    double signal, cells, noise; /* powers: of all carriers, of the data cells, of the noise */
    double error, looks;         /* of the equalised cells that were looked at */
    double doppler;              /* the highest, in cycles for each row */
    int erased;                  /* rows */
};

void meter_add_row(struct meter *meter, const struct estimator *estimator, int l,
                   cf32 *const response[2]);

void meter_read(const struct meter *meter, const struct geometry *g,
                const struct placement *placement, const struct front_end *front_end,
                const struct sync_state *sync, struct measurements *measures);
