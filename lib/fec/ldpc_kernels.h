/*
 * The arithmetic of the layered decoder. It takes the 360 checks of a layer in steps of 32 lanes;
 * the last step's spare lanes hold values that nothing reads.
 *
 * The beliefs of a column are a ring: 360 values and then the first 32 again, so that a step may
 * begin at any of them. The messages of a layer lie step by step, and in a step edge by edge.
 */
#pragma once

#include <string.h>

#include "base/cpu.h"
#include "fec/ldpc_code.h"

enum {
    LDPC_STEP = 32,
    LDPC_STEPS = CEIL_DIV(LDPC_LANES, LDPC_STEP),
    LDPC_RING = (LDPC_STEPS + 1) * LDPC_STEP, /* values, with the padding */
};

/*
 * The fast rule is offset min-sum on int8 LLRs. A saturated belief is more than three times the
 * limit, so that it keeps its sign when messages leave it.
 */
enum {
    FAST_LIMIT = 40,  /* of the channel's LLRs and of messages */
    FAST_OFFSET = 1,  /* comes off every message */
    FAST_RIVALRY = 2, /* comes off too, less a quarter of the gap between the two weakest inputs */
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

/* A ring as a layer sees it. */
struct ldpc_view {
    const void *ring;
    int start; /* the value that is in lane 0 */
};

/* Where the 32 values from this lane on are. */
static inline const void *ldpc_lane(struct ldpc_view view, int lane, size_t size)
{
    int at = view.start + lane;

    return (const uint8_t *)view.ring + (at < LDPC_LANES ? at : at - LDPC_LANES) * size;
}

static inline const void *ldpc_step(struct ldpc_view view, int step, size_t size)
{
    return ldpc_lane(view, step * LDPC_STEP, size);
}

/* Where a step begins in a column with no padding: the last overlaps the one before it. */
static inline int ldpc_inner_lane(int step)
{
    return MIN(step * LDPC_STEP, LDPC_LANES - LDPC_STEP);
}

/* The lanes of a step that are not spare. */
static inline int ldpc_step_lanes(int step)
{
    return MIN(LDPC_STEP, LDPC_LANES - step * LDPC_STEP);
}

static inline void ldpc_close_ring(void *ring, size_t size)
{
    memcpy((uint8_t *)ring + LDPC_LANES * size, ring, LDPC_STEP * size);
}

/* One layer's work. All its rings are in one allocation, and none is both read and written. */
struct ldpc_job {
    int degree;
    struct ldpc_view beliefs[LDPC_MAX_DEGREE];
    void *const *new_beliefs; /* a ring for each edge, which will begin with lane 0 */
    const void *messages;
    void *new_messages; /* may be the same */
};

/* A check-node rule and its number format. */
struct ldpc_rule {
    int size; /* bytes in a value */

    /* From and to the 360 LLRs of a column. */
    void (*load)(void *ring, const int8_t *llrs);
    void (*store)(int8_t *llrs, struct ldpc_view beliefs);

    /* Makes a ring of base + plus - minus. */
    void (*add)(void *ring, struct ldpc_view base, struct ldpc_view plus, struct ldpc_view minus);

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
