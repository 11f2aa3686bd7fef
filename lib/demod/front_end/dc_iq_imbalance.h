/*
 * Gain control, DC offset removal and blind I/Q imbalance correction, from the samples' moments.
 * OFDM is circular, E[x] = E[x^2] = 0. So the mean is the DC offset, and for a radio that gives
 * Q' = g (Q cos p + I sin p):  g^2 = E[Q'^2] / E[I^2],  sin p = E[I Q'] / sqrt(E[I^2] E[Q'^2]).
 */
#pragma once

#include "demod/demod_kernels.h"
#include "demod/front_end/sample_buffer.h"
#include "demod/numerics.h"

/* Sums over samples x, less their mean where it says so. */
struct moments {
    double count;
    cf64 sum;
    double power;  /* |x - mean|^2 */
    cf64 square;   /* (x - mean)^2, which is 0 on average if I and Q are in balance */
    double fourth; /* |x - mean|^4 */
};

/* From about `most` samples, spread over the range. */
struct moments moments_measure(struct sample_buffer *capture, int64_t from, int64_t to, int most);

/* Adds to a running total, with exponential forgetting. */
void moments_accumulate(struct moments *total, const struct moments *latest);

/* Brings the samples to unit power and takes away their DC, if they have any. */
struct conditioning dc_and_gain_correction(const struct moments *latest,
                                           const struct moments *total);

/* The gain of Q over I, and its skew in radians. */
struct imbalance {
    double gain, skew;
};

struct imbalance radio_imbalance(const struct moments *total);

/* Adds the correction, unless it is more than a radio could need. */
void iq_imbalance_remove(struct conditioning *how, const struct moments *total);

/* The same, only if |E[x^2]| / E[|x|^2] is statistically significant and above `least`. */
void iq_imbalance_correct(struct conditioning *how, const struct moments *total, double least);

/* Cells that are all alike make peaks, as impulses do; the moments then say little. */
bool moments_are_gaussian(const struct moments *total);

/* The image b of x = s + b s*, for a circular s: E[x^2] / E[|x|^2] = 2 b / (1 + |b|^2). */
cf64 moments_image(const struct moments *total);
void moments_set_image(struct moments *total, cf64 image);

/* The image b that the conditioning removes. */
cf64 conditioning_image(const struct conditioning *how);
