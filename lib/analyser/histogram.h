/* A histogram of powers on a logarithmic scale, cheap enough for every sample. */
#pragma once

#include <math.h>
#include <string.h>

#include "base/util.h"

/*
 * A bin is the exponent of a float and the top bits of its mantissa, and so at most 0.07 dB wide.
 * Bin 0 holds zero.
 */
enum { HISTOGRAM_SHIFT = 17, HISTOGRAM_BINS = 1 << (31 - HISTOGRAM_SHIFT) };

struct histogram {
    double counts[HISTOGRAM_BINS];
};

static inline int histogram_bin(float power)
{
    uint32_t bits;

    memcpy(&bits, &power, sizeof bits);
    return (int)(bits >> HISTOGRAM_SHIFT & (HISTOGRAM_BINS - 1));
}

/* The power in the middle of a bin. */
static inline double histogram_power(int bin)
{
    uint32_t bits = (2 * (uint32_t)bin + 1) << (HISTOGRAM_SHIFT - 1);
    float power;

    memcpy(&power, &bits, sizeof power);
    return power;
}
