/*
 * A band-limited interpolator: it gives the value of a signal at any position between its samples.
 * It keeps no state, so a caller may steer the ratio freely, go back, or share it among threads.
 * iq/rate_converter.h makes a stream of it.
 */
#pragma once

#include "base/error.h"
#include "stream/types.h"

/* Frequencies are in Hz, or all in any other unit. Bands are centred on 0, and given whole. */
struct resampler_design {
    double in_rate, out_rate;
    double band;        /* passed unchanged */
    double stop_band;   /* all beyond it is removed; 0 removes just what would fold into `band` */
    double attenuation; /* dB, of errors and of what is removed; the cost grows with it */
};

enum { RESAMPLER_FAST = 55, RESAMPLER_FINE = 80 }; /* for a receiver; for a file */

struct resampler;

/* The modified Bessel function of Kaiser's window. */
double bessel_i0(double x);

/* Refuses rates that are more than 128 times apart, as the filter grows with their ratio. */
bool resampler_check_rates(double in_rate, double out_rate, struct error *err);

/* `wanted`, unless it is 0, or is `rate` typed to the nearest hertz. */
double resampler_out_rate(double rate, double wanted);

/* A band that nearly fills the lower rate is narrowed, so that the filter stays of bounded size. */
struct resampler *resampler_open(const struct resampler_design *design);

/* The value at position p needs in[floor(p) - reach + 1] to in[floor(p) + reach]. */
int resampler_reach(const struct resampler *resampler);

/*
 * out[i] is the signal at position first + i step, where in[0] is at 0: there is no delay. Both
 * are rounded to 2^-32, and positions stay within 2^30 of 0.
 */
void resampler_run(const struct resampler *resampler, const cf32 *in, double first, double step,
                   cf32 *out, size_t count);

void resampler_close(struct resampler *resampler);
