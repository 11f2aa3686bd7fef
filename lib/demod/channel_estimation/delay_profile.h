/* The power delay profile: |inverse DFT|^2 of the windowed response at evenly spaced carriers. */
#pragma once

#include "demod/numerics.h"

enum { MAX_PATHS = 256 };

struct profile_tap {
    double delay; /* samples */
    double power;
};

/* Paths that lie close together are given as one. */
struct delay_profile {
    double period;     /* N_FFT / spacing: delays alias at it, and are given within half of it */
    double resolution; /* samples over which each of the paths may be spread */
    double power;      /* of all the paths */
    double noise;      /* of the values that it was made from */
    int count;
    struct profile_tap paths[MAX_PATHS];
};

struct delay_estimator;

/* For up to `count` values, `spacing` carriers apart. */
struct delay_estimator *delay_estimator_open(int n_fft, int spacing, int count);

void delay_estimator_reset(struct delay_estimator *delay_estimator);

/* Adds one more response to the average. */
void delay_estimator_add(struct delay_estimator *delay_estimator, const cf32 *values, int count);

/* The sum so far: bin i of a power of two is the delay (i / bins - 1 / 2) period. */
const float *delay_estimator_powers(const struct delay_estimator *estimator);

/* The paths that stand out from the noise by the factor `margin`. */
void delay_estimator_paths(struct delay_estimator *delay_estimator, double margin,
                           struct delay_profile *profile);

/* The highest peaks, each resolved from the others, the highest first. Returns how many. */
int delay_estimator_peaks(struct delay_estimator *delay_estimator, struct profile_tap *peaks,
                          int most);

void delay_estimator_close(struct delay_estimator *delay_estimator);

/* Of the aliases delay + n period, the one at which `p2_profile` has the most power. */
double delay_profile_unalias(const struct delay_profile *p2_profile, double delay, double period);

/* Whether two significant paths alias onto each other at this period. */
bool delay_profile_is_aliased(const struct delay_profile *profile, double period);
