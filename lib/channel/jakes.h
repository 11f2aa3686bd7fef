/*
 * Rayleigh fading with the Doppler spectrum of Clarke and Jakes, as a sum of sinusoids:
 *
 *     g(t) = 1/sqrt(N) sum of exp(j (2 pi f_d t cos(alpha_n) + phi_n))
 *
 * for N scatterers around the receiver. Its mean power is 1 and its autocorrelation J0(2 pi f_d t).
 */
#pragma once

#include "base/rng.h"
#include "stream/types.h"

struct jakes;

/* `doppler` is f_d in cycles per sample. The result is for free(). */
struct jakes *jakes_open(double doppler, struct rng *rng);

/* out[n] = g[n] in[n], for the next samples. `out` may be `in`. */
void jakes_run(struct jakes *jakes, const cf32 *in, cf32 *out, size_t count);
