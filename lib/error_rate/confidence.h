/* Confidence intervals for error rates. */
#pragma once

#include "base/util.h"

#define USUAL_CONFIDENCE 0.95

struct interval {
    double low, high;
};

/* Errors among items, such as bits, that come in independent trials of equal size. */
struct error_count {
    int64_t items, errors;
    double squares; /* the sum of the squares of each trial's errors */
};

static inline double error_rate(const struct error_count *count)
{
    return count->items ? (double)count->errors / (double)count->items : 0;
}

void error_count_add(struct error_count *sum, const struct error_count *more);

/* Clopper and Pearson's, for independent items. The numbers need not be whole. */
struct interval binomial_interval(double errors, double items, double confidence);

/*
 * Korn and Graubard's, for errors that come in clusters: the binomial interval for the effective
 * sample size, p (1 - p) / Var(p), with Var(p) from the trials. With no errors, it takes each trial
 * for one item.
 */
struct interval clustered_interval(const struct error_count *count, int64_t trials,
                                   double confidence);
