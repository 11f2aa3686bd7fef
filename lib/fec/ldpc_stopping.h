/*
 * Stopping criteria: when further LDPC iterations will not decode a block. They depend on the LLRs
 * alone, so that the output is the same on every machine.
 */
#pragma once

#include "fec/ldpc_code.h"

enum ldpc_verdict {
    LDPC_GO_ON,
    LDPC_STALLED,        /* the unsatisfied checks have ceased to fall */
    LDPC_FIXED_POINT,    /* the messages have ceased to grow, with most checks undecided */
    LDPC_BELOW_CAPACITY, /* the LLRs carry too few bits for the message */
};

/* For one run of iterations with one check-node rule. */
struct ldpc_stopping {
    const struct ldpc_code *code;
    const int8_t *channel;
    const struct capacity_test *capacity_tests; /* a list, or NULL */
    bool never;
    int progress, patience; /* a fall by 1 / progress is due every `patience` iterations */

    int iterations, unsatisfied;
    int goal, waited;
    int reliabilities[2]; /* of the last iteration and the one before */
    enum ldpc_verdict verdict;
};

struct ldpc_stopping ldpc_stopping_for_minsum(const struct ldpc_code *code, const int8_t *channel);

/* For a block's last attempt, which is the more patient, the more iterations it may have. */
struct ldpc_stopping ldpc_stopping_for_last(const struct ldpc_code *code, int most_iterations);

/* The same, where the LLRs are exact and so tell their mutual information truly. */
struct ldpc_stopping ldpc_stopping_for_exact(const struct ldpc_code *code, int most_iterations,
                                             const int8_t *channel);

/* After each iteration. */
void ldpc_stopping_update(struct ldpc_stopping *stopping, struct syndrome syndrome);

/* After min-sum has stalled: whether the tanh rule would fail too. */
bool ldpc_is_below_capacity(const struct ldpc_code *code, const int8_t *channel, int unsatisfied);
