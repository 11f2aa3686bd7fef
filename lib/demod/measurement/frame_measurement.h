/* Measures C/N, MER, Doppler spread and echoes of a frame, as its symbols are equalised. */
#pragma once

#include "demod/channel_estimation/carrier_noise.h"
#include "demod/tracking/fft_window.h"

/* Of one symbol. All zeros is one that has not been measured. */
struct symbol_measures {
    double signal, cells, noise; /* powers: of all carriers, of the data cells, of the noise */
    double error;                /* the mean squared error of its cells after MMSE equalisation */
    bool measured, erased;
};

/* `equalised`, unless NULL, has weights that count the interference too. */
struct symbol_measures measure_symbol(const struct grid *grid, const struct noise *noise, int l,
                                      cf32 *const response[2], const soft *equalised);

/* From L_F symbols. `doppler` is the RMS spread, in cycles for each symbol. */
void measure_frame(const struct symbol_measures *symbols, const struct geometry *g, double doppler,
                   const struct impulse_response *impulse_response,
                   const struct front_end *front_end, const struct sync_state *sync,
                   struct measurements *measures);
