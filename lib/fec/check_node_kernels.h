/*
 * The check-node update of the layered LDPC decoder. For each bit v of a check c:
 *
 *     input    Q_v = L_v - R_cv                                  (variable to check)
 *     message  R_cv = 2 atanh(product of tanh(Q_w / 2), w != v)  (check to variable)
 *     update   L_v = Q_v + R_cv                                  (posterior LLR)
 *
 * It takes the 360 checks of a layer in steps of 32 lanes;
 * the last step's spare lanes send messages of 0.
 *
 * The posteriors of a column are a ring: 360 values and then a mirror of the first 32, so that a
 * step may begin at any of them. The messages of a layer lie step by step, and in a step edge by
 * edge.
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
 * Offset min-sum, on int8 LLRs: |R_cv| = min |Q_w| - offset. All three values are tuned.
 * A saturated posterior is more than three times the
 * limit, so that it keeps its sign when messages leave it.
 */
enum {
    MINSUM_LIMIT = 40,   /* of the channel's LLRs and of messages */
    MINSUM_OFFSET = 1,   /* comes off every message */
    MINSUM_NEAR_TIE = 3, /* the minimum input counts 1 less where the second is nearer than this */
};

/*
 * The tanh rule, on int16, with three more bits; no sum can overflow. It takes
 * ln(1 + exp(-x)) as weight (reach - x)^4 / 2^32 up to the reach, and as 0 beyond.
 */
enum {
    TANH_GAIN = 8,
    TANH_LIMIT = 2047, /* of messages */
    TANH_REACH = 187,
    TANH_WEIGHT = 74,
};

/* Where a circulant finds its posteriors, as indices of values. */
struct ldpc_edge {
    uint32_t steps[LDPC_STEPS];
    uint32_t ring;
    uint32_t spill; /* values at the ring's start that an update leaves in the mirror */
};

struct ldpc_edge ldpc_edge_of(int ring, int shift);

/* The lanes of a step that are not spare. */
static inline int ldpc_step_lanes(int step)
{
    return step < LDPC_STEPS - 1 ? LDPC_STEP : LDPC_LAST_LANES;
}

/* One layer's work. No two of its edges have the same ring. */
struct layer_job {
    int degree;
    const struct ldpc_edge *edges;
    void *posteriors;
    const void *messages;
    void *new_messages; /* may be the same */
};

/* A check-node rule and its number format. */
struct check_node_rule {
    int size; /* bytes in a value */

    /* From and to the 360 LLRs of a column. */
    void (*load)(void *ring, const int8_t *llrs);
    void (*store)(int8_t *llrs, const void *ring);

    /* Adds the ring `plus` to a ring, less the ring `minus`. */
    void (*add)(void *ring, const void *plus, const void *minus);

    /* Whether every check has an even number of negative posteriors. */
    bool (*holds)(const struct layer_job *job);

    /*
     * A check's inputs are the posteriors less its own messages; the new posteriors are the inputs
     * plus the new messages. Returns the number of checks whose inputs had odd parity.
     */
    int (*update)(const struct layer_job *job);
};

struct check_node_kernels {
    struct check_node_rule minsum, tanh_rule;

    /* The LLRs, other than 0, whose sign is not the posterior's. A posterior of 0 is positive. */
    int (*count_errors)(const int8_t *llrs, const int8_t *posteriors, int count);
};

extern const struct check_node_kernels check_node_kernels_c, check_node_kernels_avx2;

const struct check_node_kernels *check_node_kernels(enum cpu_level level);
