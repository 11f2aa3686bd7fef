/*
 * Linear MMSE channel estimation in delay and Doppler. The channel is a sum of taps, one sample
 * apart, each a Fourier series in time:
 *
 *   H(l, k) = sum over p and m of c(p, m) exp(j 2 pi (m l / bins - (k - k_centre) delay(p) /
 * N_FFT))
 *
 * The c are independent, with the powers that the scattering function gives. Any cell may be an
 * observation of H, with any weight, so neither the pilot pattern nor its Nyquist limits play a
 * part.
 */
#pragma once

#include "demod/channel_estimation/scattering_function.h"

struct delay_doppler;

/* For `symbols` symbols, which count from 0. The scattering function is not needed afterwards. */
struct delay_doppler *delay_doppler_open(const struct scattering *prior, int symbols);

/*
 * Symbol l has at each carrier an observation z of H, with noise 1 / w: `weighted` is w z, and
 * `weights` is w, as a complex number. Threads may observe different symbols at once.
 */
void delay_doppler_observe(struct delay_doppler *dd, int l, const cf32 *weighted,
                           const cf32 *weights, struct symbol_dft *dft, cf32 *samples);

/*
 * After the observations. It starts from an earlier estimate of these symbols, unless that is NULL.
 * Returns the mean squared error that the model expects.
 */
double delay_doppler_solve(struct delay_doppler *dd, const struct delay_doppler *earlier);

/* H at symbol l, times `scale`. */
void delay_doppler_response(const struct delay_doppler *dd, int l, cf32 scale,
                            struct symbol_dft *dft, cf32 *samples, cf32 *response);

/* dH / dl + j rate H: the derivative, were H to turn by `rate` radians more in each symbol. */
void delay_doppler_derivative(const struct delay_doppler *dd, int l, cf32 scale, double rate,
                              struct symbol_dft *dft, cf32 *samples, cf32 *derivative);

/* Adds the power of each tap that stands out from the noise to powers[delay mod N_FFT]. */
void delay_doppler_add_powers(const struct delay_doppler *dd, float scale, float *powers);

struct motion {
    double spread;     /* RMS Doppler about its mean, in cycles for each symbol */
    double similarity; /* of H a quarter of the symbols apart, but for a gain: 0 to 1 */
};

struct motion delay_doppler_motion(const struct delay_doppler *dd);

void delay_doppler_close(struct delay_doppler *dd);
