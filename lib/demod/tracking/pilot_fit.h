/* The weighted least-squares fit of a symbol's pilots to a reference: a gain and a small delay. */
#pragma once

#include "demod/numerics.h"

#define FIT_THRESHOLD 4.6F /* derived: noise passes with probability exp(-4.6) = 1 % */

/* All zeros is an empty one. With c = pilot conj(reference), and x the carrier from the middle: */
struct pilot_fit {
    cf32 c, cx;
    float null_power;                /* |c|^2 of each pilot: the square that noise would sum to */
    float pilot, reference, rx, rxx; /* powers; the reference's times x and x^2 */
};

/* A pilot whose power is above `limit` may be a spur, and counts for less. */
static inline void pilot_fit_add(struct pilot_fit *m, cf32 pilot, cf32 reference, float x,
                                 float weight, float limit)
{
    float power = cf32_power(pilot);

    if (power > limit)
        weight *= limit / power;
    cf32 c = cf32_scale(cf32_mul(pilot, cf32_conj(reference)), weight);
    float r = weight * cf32_power(reference);

    m->c = cf32_add(m->c, c);
    m->cx = cf32_add(m->cx, cf32_scale(c, x));
    m->null_power += cf32_power(c);
    m->pilot += weight * power;
    m->reference += r;
    m->rx += r * x;
    m->rxx += r * x * x;
}

/* Whether the correlation is more than noise would give. */
static inline bool pilot_fit_is_significant(const struct pilot_fit *m)
{
    return cf32_power(m->c) > FIT_THRESHOLD * m->null_power + LEAST_POWER;
}

/* The rest need a significant fit. Coherence: |sum c|^2 / (sum |pilot|^2 sum |reference|^2). */
static inline double pilot_fit_coherence(const struct pilot_fit *m)
{
    return power_of(widen(m->c)) / ((double)m->pilot * m->reference);
}

static inline cf64 pilot_fit_gain(const struct pilot_fit *m)
{
    return widen(m->c) / m->reference;
}

/* Radians from one carrier to the next. */
static inline double pilot_fit_slope(const struct pilot_fit *m)
{
    double mean = m->rx / m->reference, spread = m->rxx / m->reference - mean * mean;

    return cimag(widen(m->cx) / widen(m->c)) / MAX(spread, 1);
}

/* The common phase error: the phase at the middle carrier. */
static inline double pilot_fit_phase(const struct pilot_fit *m)
{
    return carg(widen(m->c)) - pilot_fit_slope(m) * m->rx / m->reference;
}

static inline double pilot_fit_delay(const struct pilot_fit *m, int n_fft)
{
    return -pilot_fit_slope(m) * n_fft / (2 * M_PI);
}
