/*
 * The arithmetic of the layered decoder. It takes the 360 checks of a layer in steps of 32 lanes;
 * the last step's spare lanes send messages of 0.
 *
 * The beliefs of a column are a ring: 360 values and then an echo of the first 32, so that a step
 * may begin at any of them. The messages of a layer lie step by step, and in a step edge by edge.
 */
#pragma once

#include "base/cpu.h"
#include "fec/ldpc_code.h"

enum {
    LDPC_STEP = 32,
    LDPC_STEPS = CEIL_DIV(LDPC_LANES, LDPC_STEP),
    LDPC_LAST_LANES = LDPC_LANES % LDPC_STEP, /* that the last step has in use */
    LDPC_RING = (LDPC_STEPS + 1) * LDPC_STEP, /* values, with the padding */
};

/*
 * The fast rule is offset min-sum on int8 LLRs. A saturated belief is more than three times the
 * limit, so that it keeps its sign when messages leave it.
 */
enum {
    FAST_LIMIT = 40,  /* of the channel's LLRs and of messages */
    FAST_OFFSET = 1,  /* comes off every message */
    FAST_RIVALRY = 3, /* the weakest input counts 1 less where the second is nearer than this */
};

/*
 * The fine rule is the tanh rule on int16, with three more bits; no sum can overflow. It takes
 * ln(1 + exp(-x)) as weight (reach - x)^4 / 2^32 up to the reach, and as 0 beyond.
 */
enum {
    FINE_GAIN = 8,
    FINE_LIMIT = 2047, /* of messages */
    FINE_REACH = 187,
    FINE_WEIGHT = 74,
};

/* Where a circulant finds its beliefs, as indices of values. */
struct ldpc_edge {
    uint32_t steps[LDPC_STEPS];
    uint32_t ring;
    uint32_t spill; /* values at the ring's start that an update leaves in the echo */
};

struct ldpc_edge ldpc_edge_of(int ring, int shift);

/* The lanes of a step that are not spare. */
static inline int ldpc_step_lanes(int step)
{
    return step < LDPC_STEPS - 1 ? LDPC_STEP : LDPC_LAST_LANES;
}

/* One layer's work. No two of its edges have the same ring. */
struct ldpc_job {
    int degree;
    const struct ldpc_edge *edges;
    void *beliefs;
    const void *messages;
    void *new_messages; /* may be the same */
};

/* A check-node rule and its number format. */
struct ldpc_rule {
    int size; /* bytes in a value */

    /* From and to the 360 LLRs of a column. */
    void (*load)(void *ring, const int8_t *llrs);
    void (*store)(int8_t *llrs, const void *ring);

    /* Adds the ring `plus` to a ring, less the ring `minus`. */
    void (*add)(void *ring, const void *plus, const void *minus);

    /* Whether every check has an even number of negative beliefs. */
    bool (*holds)(const struct ldpc_job *job);

    /*
     * A check's inputs are the beliefs less its own messages; the new beliefs are the inputs plus
     * the new messages. Returns the number of checks whose inputs had odd parity.
     */
    int (*update)(const struct ldpc_job *job);
};

struct ldpc_kernels {
    struct ldpc_rule fast, fine;

    /* The LLRs, other than 0, whose sign is not the belief's. A belief of 0 is positive. */
    int (*count_errors)(const int8_t *llrs, const int8_t *beliefs, int count);
};

extern const struct ldpc_kernels ldpc_kernels_c, ldpc_kernels_avx2;

const struct ldpc_kernels *ldpc_kernels(enum cpu_level level);
