#include "error_rate/confidence.h"

#include <math.h>

enum {
    MOST_TERMS = 100000,   /* of the continued fraction; about sqrt(max(a, b)) are needed */
    BISECTIONS = 50,       /* derived: the range of the log odds shrinks to 1e-13 */
    MANY_TRIALS = 1000000, /* degrees of freedom at which Student's t is taken to be normal */
};

/* Derived from the range and the precision of a double, and from counts of up to 2^46. */
static const double least_denominator = 1e-300, convergence = 1e-13;
static const double least_log_odds = -60, most_log_odds = 30;

void error_count_add(struct error_count *sum, const struct error_count *more)
{
    sum->items += more->items;
    sum->errors += more->errors;
    sum->squares += more->squares;
}

static double away_from_zero(double x)
{
    return fabs(x) < least_denominator ? least_denominator : x;
}

/* I_x(a, b) by its continued fraction (DLMF 8.17.22) and Lentz's method: fast below the mean. */
static double beta_lower_tail(double x, double a, double b)
{
    double fraction = 1, c = 1, d = 0;

    for (int term = 1; term < MOST_TERMS; term++) {
        int m = term / 2;
        double top = term % 2 ? -(a + m) * (a + b + m) * x : m * (b - m) * x;
        double step = top / ((a + term - 1) * (a + term));
        d = 1 / away_from_zero(1 + step * d);
        c = away_from_zero(1 + step / c);
        fraction *= c * d;
        if (fabs(c * d - 1) < convergence)
            break;
    }
    return exp(a * log(x) + b * log1p(-x) + lgamma(a + b) - lgamma(a) - lgamma(b)) / a / fraction;
}

static double beta_distribution(double x, double a, double b)
{
    return x < (a + 1) / (a + b + 2) ? beta_lower_tail(x, a, b) : 1 - beta_lower_tail(1 - x, b, a);
}

/* Bisects on the log odds, so as to be as exact near 0 as near 1. */
static double beta_quantile(double share, double a, double b)
{
    double low = least_log_odds, high = most_log_odds, x = 0;

    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        x = 1 / (1 + exp(-middle));
        *(beta_distribution(x, a, b) < share ? &low : &high) = middle;
    }
    return x;
}

struct interval binomial_interval(double errors, double items, double confidence)
{
    double tail = (1 - confidence) / 2;

    return (struct interval){
        errors > 0 ? beta_quantile(tail, errors, items - errors + 1) : 0,
        errors < items ? beta_quantile(1 - tail, errors + 1, items - errors) : 1,
    };
}

/* The square of the quantile of Student's t. */
static double t_squared(double confidence, double freedom)
{
    double x = beta_quantile(confidence, 0.5, freedom / 2);

    return freedom * x / (1 - x);
}

struct interval clustered_interval(const struct error_count *count, int64_t trials,
                                   double confidence)
{
    double n = (double)trials, items = (double)count->items, rate = error_rate(count);

    if (count->items == trials || count->errors == 0 || count->errors == count->items || trials < 2)
        return binomial_interval(rate * n, n, confidence);

    double errors = (double)count->errors;
    double variance = (count->squares - errors * errors / n) * n / (n - 1) / (items * items);
    double effective_items = variance > 0 ? fmin(rate * (1 - rate) / variance, items) : items;
    /* The variance is itself an estimate, and a poor one from few trials. */
    effective_items *=
        t_squared(confidence, MANY_TRIALS) / t_squared(confidence, fmin(n - 1, MANY_TRIALS));
    effective_items = fmax(effective_items, n);
    return binomial_interval(rate * effective_items, effective_items, confidence);
}
