/*
 * The thresholds are tuned, on blocks at the edge of decoding with QPSK to 256-QAM, rates from 1/3
 * to 5/6 and both lengths. Each test of mutual information also needs the syndrome to agree, as
 * LLRs of the wrong scale may still decode.
 */
#include "fec/ldpc_stopping.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "stream/types.h"

enum {
    MINSUM_PROGRESS = 32,
    MINSUM_PATIENCE = 5,
    LAST_PROGRESS = 128,
    LEAST_PATIENCE = 10,
    PATIENCE_SHARE = 12, /* of the iterations allowed */
    SURE_LLR = 48,       /* carries 0.9999 bit */
};

/* Shares are of the n - k checks. Noise alone leaves half of them unsatisfied. */
struct capacity_test {
    int iteration; /* after which it is made */
    double least_unsatisfied;
    double margin; /* by which the information must exceed k; below 0 where it is understated */
    int stride;    /* between the LLRs that are looked at; prime to every constellation's bits */
};

static const struct capacity_test during_minsum[] = {{1, 0.48, -1.0 / 4, 17}, {0}};
static const struct capacity_test after_minsum = {0, 1.0 / 3, -1.0 / 12, 1};
static const struct capacity_test with_exact_llrs[] = {
    {1, 1.0 / 3, -1.0 / 20, 5}, {3, 0.43, 1.0 / 25, 1}, {0}};

/*
 * Below the code's threshold, belief propagation reaches a fixed point within a few iterations.
 * A later pause is no such sign: a block just above the threshold can creep for dozens.
 */
static const struct {
    int last_iteration;
    double least_unsatisfied;
    double least_growth; /* of the messages, in two iterations */
} fixed_point = {12, 0.42, 1.01};

/* For each LLR, the mean of 1 - H(p), with p = 1 / (1 + exp |L|). */
static double mutual_information(const int8_t *llrs, int count, int stride)
{
    enum { TABLES = 4 }; /* so that a count need not wait for the last one of its value */
    int counts[TABLES][UINT8_MAX + 1] = {0}, samples = count / stride / TABLES * TABLES;
    double entropy = 0;

    for (int i = 0; i < samples; i += TABLES)
        for (int t = 0; t < TABLES; t++)
            counts[t][(uint8_t)llrs[(i + t) * stride]]++;
    for (int size = 0; size < SURE_LLR; size++) {
        double wrong = 1 / (1 + exp((double)size / LLR_SCALE));
        int both_signs = 0;

        for (int t = 0; t < TABLES; t++)
            both_signs += counts[t][size] + (size ? counts[t][(uint8_t)-size] : 0);
        entropy -= both_signs * (wrong * log2(wrong) + (1 - wrong) * log2(1 - wrong));
    }
    return 1 - entropy / samples;
}

/* No decoder finds k bits in less information. */
static bool fails(const struct capacity_test *test, const struct ldpc_code *code,
                  const int8_t *channel, int unsatisfied)
{
    int checks = code->n - code->k;

    return unsatisfied > test->least_unsatisfied * checks &&
           code->n * mutual_information(channel, code->n, test->stride) <
               code->k + test->margin * checks;
}

bool ldpc_is_below_capacity(const struct ldpc_code *code, const int8_t *channel, int unsatisfied)
{
    return fails(&after_minsum, code, channel, unsatisfied);
}

struct ldpc_stopping ldpc_stopping_for_minsum(const struct ldpc_code *code, const int8_t *channel)
{
    return (struct ldpc_stopping){code,
                                  channel,
                                  during_minsum,
                                  .progress = MINSUM_PROGRESS,
                                  .patience = MINSUM_PATIENCE,
                                  .goal = INT_MAX};
}

struct ldpc_stopping ldpc_stopping_for_last(const struct ldpc_code *code, int most_iterations)
{
    return (struct ldpc_stopping){code, .progress = LAST_PROGRESS,
                                  .patience = MAX(most_iterations / PATIENCE_SHARE, LEAST_PATIENCE),
                                  .goal = INT_MAX};
}

struct ldpc_stopping ldpc_stopping_for_exact(const struct ldpc_code *code, int most_iterations,
                                             const int8_t *channel)
{
    struct ldpc_stopping stopping = ldpc_stopping_for_last(code, most_iterations);

    stopping.channel = channel;
    stopping.capacity_tests = with_exact_llrs;
    return stopping;
}

static bool is_at_fixed_point(const struct ldpc_stopping *stopping, struct syndrome syndrome)
{
    int checks = stopping->code->n - stopping->code->k;

    return stopping->iterations <= fixed_point.last_iteration &&
           syndrome.unsatisfied > fixed_point.least_unsatisfied * checks &&
           syndrome.reliability < fixed_point.least_growth * stopping->reliabilities[1];
}

static enum ldpc_verdict verdict_on(const struct ldpc_stopping *stopping, struct syndrome syndrome)
{
    if (stopping->never)
        return LDPC_GO_ON;
    for (const struct capacity_test *test = stopping->capacity_tests; test && test->iteration;
         test++)
        if (stopping->iterations == test->iteration &&
            fails(test, stopping->code, stopping->channel, syndrome.unsatisfied))
            return LDPC_BELOW_CAPACITY;
    if (is_at_fixed_point(stopping, syndrome))
        return LDPC_FIXED_POINT;
    return stopping->waited >= stopping->patience ? LDPC_STALLED : LDPC_GO_ON;
}

void ldpc_stopping_update(struct ldpc_stopping *stopping, struct syndrome syndrome)
{
    stopping->iterations++;
    stopping->waited++;
    stopping->unsatisfied = syndrome.unsatisfied;
    if (syndrome.unsatisfied < stopping->goal) {
        stopping->goal = syndrome.unsatisfied - syndrome.unsatisfied / stopping->progress;
        stopping->waited = 0;
    }
    stopping->verdict = verdict_on(stopping, syndrome);
    stopping->reliabilities[1] = stopping->reliabilities[0];
    stopping->reliabilities[0] = syndrome.reliability;
}
