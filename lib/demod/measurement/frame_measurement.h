/* Measures C/N, MER, Doppler spread and echoes of a frame, as its symbols are equalised. */
#pragma once

#include "demod/channel_estimation/channel_estimator.h"
#include "demod/tracking/fft_window.h"

/* All zeros is an empty one. */
struct meter {
    double signal, cells, noise; /* powers: of all carriers, of the data cells, of the noise */
    double error, averaged;      /* of the sampled cells after MMSE equalisation; their number */
    double doppler;              /* the highest, in cycles for each symbol */
    int erased;                  /* symbols */
};

void meter_add_symbol(struct meter *meter, const struct estimator *estimator, int l,
                      cf32 *const response[2]);

void meter_read(const struct meter *meter, const struct geometry *g,
                const struct impulse_response *impulse_response, const struct front_end *front_end,
                const struct sync_state *sync, struct measurements *measures);
