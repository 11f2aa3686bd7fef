/*
 * Maximum-ratio combining. An equalised cell y / h has the weight w = |h|^2 / N, so the sum
 * of h* y / N over the antennas, scaled to unit gain, is  sum(w y / h) / sum(w),  of weight sum(w).
 */
#pragma once

#include "demod/measurement/measurements.h"
#include "stream/types.h"

/* Each axis goes by its own weight. Erased cells change nothing. */
void soft_combine(soft *sum, const soft *more, size_t count);

/* The MER that the weights predict: 1 / E[1 / (1 + SNR)] - 1. All zeros is a new one. */
struct combined_mer {
    double cells, error;
};

void combined_mer_add(struct combined_mer *meter, const soft *cells, int count);
double combined_mer_read(const struct combined_mer *meter); /* dB */

/* The ratios of carrier to noise add up; what describes a radio or a channel stays the first's. */
void measurements_combine(struct measurements *sum, const struct measurements *more);
