/* Between the K_total carriers of a symbol and its N_FFT samples. One for each thread. */
#pragma once

#include "demod/numerics.h"
#include "mode/geometry.h"

struct symbol_dft {
    int n_fft, k_total;
    struct dft *forward, *inverse;
    cf32 *bins, *padded; /* `padded` is always 0 beside the carriers */
};

void symbol_dft_open(struct symbol_dft *dft, const struct geometry *g);

/*
 * samples(n) = sum over k of carriers(k) exp(j 2 pi (k - k_centre) n / N_FFT). Sample n also stands
 * for n - N_FFT. From a frequency response, this gives the impulse response.
 */
void symbol_dft_to_samples(struct symbol_dft *dft, const cf32 *carriers, cf32 *samples);

/* The opposite sign. Both together multiply by N_FFT. */
void symbol_dft_to_carriers(struct symbol_dft *dft, const cf32 *samples, cf32 *carriers);

void symbol_dft_close(struct symbol_dft *dft);
