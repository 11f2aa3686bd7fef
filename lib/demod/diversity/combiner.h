/*
 * Maximum-ratio combining. An equalised cell y / h has the weight w = |h|^2 / N, so the sum
 * of h* y / N over the antennas, scaled to unit gain, is  sum(w y / h) / sum(w),  of weight sum(w).
 */
#pragma once

#include "demod/measurement/measurements.h"
#include "stream/types.h"

/* Each axis goes by its own weight. Erased cells change nothing. */
void soft_combine(soft *sum, const soft *more, size_t count);

/* The ratios of signal to noise add up; what describes a radio or a channel stays the first's. */
void measurements_combine(struct measurements *sum, const struct measurements *more);
