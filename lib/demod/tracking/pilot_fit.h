/* The weighted least-squares fit of a symbol's pilots to a reference: a gain and a small delay. */
#pragma once

#include "demod/numerics.h"

/* All zeros is an empty one. With c = pilot conj(reference), and x the carrier from the middle: */
struct match {
    cf32 c, cx;
    float chance;                    /* |c|^2 of each pilot: the square that noise would sum to */
    float pilot, reference, rx, rxx; /* powers; the reference's times x and x^2 */
};

/* A pilot whose power is above `limit` may be a spur, and counts for less. */
static inline void match_add(struct match *m, cf32 pilot, cf32 reference, float x, float weight,
                             float limit)
{
    float power = cf32_power(pilot);

    if (power > limit)
        weight *= limit / power;
    cf32 c = cf32_scale(cf32_mul(pilot, cf32_conj(reference)), weight);
    float r = weight * cf32_power(reference);

    m->c = cf32_add(m->c, c);
    m->cx = cf32_add(m->cx, cf32_scale(c, x));
    m->chance += cf32_power(c);
    m->pilot += weight * power;
    m->reference += r;
    m->rx += r * x;
    m->rxx += r * x * x;
}

/* Whether the agreement is more than chance, but for once in a hundred times. */
static inline bool match_holds(const struct match *m)
{
    return cf32_power(m->c) > 4.6F * m->chance + LEAST_POWER;
}

/* The rest need a match that holds. This is the share of the pilots' power that it explains. */
static inline double match_coherence(const struct match *m)
{
    return power_of(widen(m->c)) / ((double)m->pilot * m->reference);
}

static inline cf64 match_gain(const struct match *m)
{
    return widen(m->c) / m->reference;
}

/* Radians from one carrier to the next. */
static inline double match_slope(const struct match *m)
{
    double mean = m->rx / m->reference, spread = m->rxx / m->reference - mean * mean;

    return cimag(widen(m->cx) / widen(m->c)) / MAX(spread, 1);
}

/* At the middle carrier. */
static inline double match_phase(const struct match *m)
{
    return carg(widen(m->c)) - match_slope(m) * m->rx / m->reference;
}

static inline double match_delay(const struct match *m, int n_fft)
{
    return -match_slope(m) * n_fft / (2 * M_PI);
}
