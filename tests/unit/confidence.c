#include "error_rate/confidence.h"

#include "base/rng.h"
#include "check.h"

/* The chance of `most` errors or fewer, term by term. */
static double binomial_sum(int most, int items, double rate)
{
    double term = pow(1 - rate, items), sum = term;

    for (int k = 1; k <= most; k++)
        sum += term *= (items - k + 1.0) / k * rate / (1 - rate);
    return sum;
}

static void each_limit_leaves_its_share_of_the_binomial(void)
{
    static const int cases[][2] = {{1, 2}, {1, 10}, {5, 20}, {50, 400}, {3, 1000000000}};

    for (int i = 0; i < COUNT_OF(cases); i++) {
        int errors = cases[i][0], items = cases[i][1];
        struct interval interval = binomial_interval(errors, items, 0.95);
        CHECK_NEAR(binomial_sum(errors, items, interval.high), 0.025, 1e-5);
        CHECK_NEAR(binomial_sum(errors - 1, items, interval.low), 0.975, 1e-5);
    }
    CHECK_EQUAL(binomial_interval(0, 100, 0.95).low, 0);
    CHECK_NEAR(binomial_interval(0, 100, 0.95).high, 1 - pow(0.025, 0.01), 1e-9);
    CHECK_EQUAL(binomial_interval(7, 7, 0.95).high, 1);
}

enum { RUNS = 400, BITS = 40000 };

/* A failed block has from 1 to `worst` wrong bits. Returns how many intervals hold the truth. */
static int coverage(int trials, double failures, int worst, bool clustered)
{
    struct rng rng = rng_seeded(2, 0);
    double truth = failures * (worst + 1) / 2 / BITS;
    int covered = 0;

    for (int run = 0; run < RUNS; run++) {
        struct error_count sum = {0};
        for (int trial = 0; trial < trials; trial++) {
            int errors = rng_uniform(&rng) < failures ? 1 + (int)rng_below(&rng, worst) : 0;
            error_count_add(&sum, &(struct error_count){BITS, errors, (double)errors * errors});
        }
        struct interval interval = clustered
                                       ? clustered_interval(&sum, trials, 0.95)
                                       : binomial_interval(sum.errors, (double)sum.items, 0.95);
        covered += interval.low <= truth && truth <= interval.high;
    }
    return covered;
}

static void intervals_hold_the_truth_where_errors_come_in_blocks(void)
{
    CHECK(coverage(200, 0.02, 3000, true) >= 0.92 * RUNS);
    CHECK(coverage(5, 1, 3000, true) >= 0.92 * RUNS);
    CHECK(coverage(200, 0.02, 3000, false) < 0.2 * RUNS);

    int typical = coverage(300, 0.3, 3000, true);
    CHECK_THAT(typical >= 0.92 * RUNS && typical <= 0.99 * RUNS, "%d of %d", typical, RUNS);
}

int main(void)
{
    RUN(each_limit_leaves_its_share_of_the_binomial);
    RUN(intervals_hold_the_truth_where_errors_come_in_blocks);
    return check_done();
}
