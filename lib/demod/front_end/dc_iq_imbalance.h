/* What the radio did to the samples: their level, DC and IQ imbalance, found from their moments. */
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

/* Adds to a running total, in which the distant past fades. */
void moments_remember(struct moments *total, const struct moments *latest);

/* Brings the samples to unit power and takes away their DC, if they have any. */
struct conditioning radio_level(const struct moments *latest, const struct moments *total);

/* The gain of Q over I, and its skew in radians. */
struct imbalance {
    double gain, skew;
};

struct imbalance radio_imbalance(const struct moments *total);

/* Adds the undoing of an imbalance, if it stands out from chance and is above `least`. */
void radio_balance(struct conditioning *how, const struct moments *total, double least);
