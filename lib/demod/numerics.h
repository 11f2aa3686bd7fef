/* Small pieces of mathematics that the demodulator's parts share. */
#pragma once

#include <complex.h>
#include <math.h>

#include "demod/demod_kernels.h"

#ifndef CMPLX /* glibc offers it to gcc alone */
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#endif

typedef double complex cf64;

static inline cf64 widen(cf32 a)
{
    return CMPLX(a.re, a.im);
}

static inline cf32 narrow(cf64 a)
{
    return (cf32){(float)creal(a), (float)cimag(a)};
}

/* a b, without the language's care for infinities, which is slow. */
static inline cf64 times(cf64 a, cf64 b)
{
    return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b),
                 creal(a) * cimag(b) + cimag(a) * creal(b));
}

static inline double power_of(cf64 a)
{
    return creal(a) * creal(a) + cimag(a) * cimag(a);
}

static inline cf64 phasor(double radians)
{
    return CMPLX(cos(radians), sin(radians));
}

static inline double sinc(double x)
{
    return fabs(x) < 1e-9 ? 1 : sin(M_PI * x) / (M_PI * x);
}

static inline double decibels(double ratio)
{
    return 10 * log10(ratio);
}

/* Where the parabola through three values at -1, 0 and 1 has its peak. */
static inline double peak_offset(double before, double at, double after)
{
    double curvature = 2 * at - before - after;

    return curvature > 0 ? CLAMP(0.5 * (after - before) / curvature, -0.5, 0.5) : 0;
}

/* The value that this share of the others lie below; 0 if there are none. Reorders them. */
float quantile(float *values, int count, double share);

/* The mean, with values above `most` taken as that. */
float clipped_mean(const float *values, int count, float most);

/* Scales down each value whose power is above `limit`, so that a tone cannot rule a sum. */
void limit_power(cf32 *values, int count, float limit);

/* Point i of `count` of the Blackman-Harris window, whose sidelobes are 92 dB down. */
float blackman_harris(int i, int count);

/* A phasor that turns evenly along an array. */
enum { RAMP_LONGEST = 32768 };

struct ramp {
    cf32 fine[RAMP_RUN], coarse[RAMP_LONGEST / RAMP_RUN];
};

/* Element i is `first` turned by i times `radians`. */
void ramp_set(struct ramp *ramp, cf64 first, double radians, int count);

static inline cf32 ramp_at(const struct ramp *ramp, unsigned i)
{
    return cf32_mul(ramp->fine[i % RAMP_RUN], ramp->coarse[i / RAMP_RUN]);
}

/* Multiplies `in` by such a ramp; `out` may be `in`. */
void rotate(const cf32 *in, cf64 first, double radians, cf32 *out, int count);

/* Linear equations whose matrix is Hermitian and positive definite. */
enum { MOST_UNKNOWNS = 32 };

struct equations {
    int size;
    cf64 at[MOST_UNKNOWNS][MOST_UNKNOWNS]; /* only the lower triangle is used */
};

/* Replaces the matrix by its Cholesky factor. */
void equations_factor(struct equations *equations);

/* Replaces the right-hand side by the solution. */
void equations_solve(const struct equations *factored, cf64 *x);

/* value + slope x + curvature x^2 / 2. */
struct quadratic {
    double value, slope, curvature;
};

static inline double quadratic_at(const struct quadratic *curve, double x)
{
    return curve->value + x * (curve->slope + x * curve->curvature / 2);
}

struct fit_point {
    double x, y, weight;
};

/* Weighted least squares. It has a quadratic term only if it may, and that is significant. */
struct quadratic quadratic_fit(const struct fit_point *points, int count, bool may_curve);
