/*
 * The check-node update of the layered LDPC decoder. For each bit v of a check node c:
 *
 *     input    Q_v = L_v - R_cv                                  (variable to check)
 *     message  R_cv = 2 atanh(product of tanh(Q_w / 2), w != v)  (check to variable)
 *     update   L_v = Q_v + R_cv                                  (posterior LLR)
 *
 * The 360 checks of a layer are updated side by side, one in each lane. The 360 posteriors of a
 * column lie in a ring buffer, which a circulant reads from an offset on. It writes them to a new
 * ring in the order of its lanes, without undoing the rotation, so that every store is aligned.
 */
#pragma once

#include "base/cpu.h"
#include "fec/ldpc_code.h"

enum {
    LDPC_MAX_STEP = 64, /* lanes that a kernel takes at a time */
    LDPC_PADDED_LANES = ROUND_UP(LDPC_LANES, LDPC_MAX_STEP),
    LDPC_RUNS = LDPC_PADDED_LANES / LDPC_MAX_STEP, /* of that many lanes */

    /* A step's worth of the first values follows the last, so that a step may begin anywhere. */
    LDPC_RING = LDPC_PADDED_LANES + LDPC_MAX_STEP,
};

/*
 * Offset min-sum, on int8 LLRs: |R_cv| = min |Q_w| - offset. All three values are tuned. A
 * saturated posterior is over three times the limit, so it keeps its sign when messages leave it.
 */
enum {
    MINSUM_LIMIT = 40,   /* of the channel's LLRs and of messages */
    MINSUM_OFFSET = 1,   /* comes off every message */
    MINSUM_NEAR_TIE = 3, /* the minimum counts 1 less where the second is nearer than this */
};

/*
 * The tanh rule, on int16 with three more bits; no sum can overflow. It takes ln(1 + exp(-x)) as
 * weight (reach - x)^4 / 2^32 up to the reach, and as 0 beyond; the two are fitted.
 */
enum {
    TANH_GAIN = 8,
    TANH_LIMIT = 2047,  /* of messages */
    TANH_COUNTED = 255, /* the most that a message adds to a syndrome's reliability */
    TANH_REACH = 187,
    TANH_WEIGHT = 74,
};

/* Lane b reads place (b + offset) mod 360 of a ring, which is named by its first value's index. */
struct rotated_ring {
    uint32_t ring;
    uint16_t offset;
};

/* `places` is from 0 to 360. An unsigned difference below 0 is great. */
static inline struct rotated_ring ring_rotate(struct rotated_ring from, uint32_t places)
{
    uint32_t offset = from.offset + places;

    return (struct rotated_ring){from.ring, MIN(offset, offset - LDPC_LANES)};
}

/* The index of the value that a lane reads. */
static inline uint32_t ring_index(struct rotated_ring from, uint32_t lane)
{
    return from.ring + ring_rotate(from, lane).offset;
}

struct ldpc_edge {
    uint32_t from[LDPC_RUNS]; /* the index that the first lane of each run reads */
    uint32_t to;              /* a ring that no edge of the layer reads */
};

static inline struct ldpc_edge ldpc_edge(struct rotated_ring from, uint32_t to)
{
    struct ldpc_edge edge = {.to = to};

    for (int run = 0; run < LDPC_RUNS; run++)
        edge.from[run] = ring_index(from, run * LDPC_MAX_STEP);
    return edge;
}

/* The index of the value that a lane reads. Those of the later lanes of its run follow it. */
static inline size_t lane_index(const struct ldpc_edge *edge, size_t lane)
{
    return edge->from[lane / LDPC_MAX_STEP] + lane % LDPC_MAX_STEP;
}

/* One layer's work. Its messages lie step by step, and in a step edge by edge. */
struct layer_job {
    int degree;
    const struct ldpc_edge *edges;
    void *rings;
    const void *messages;
    void *new_messages; /* may be the same */
};

/* A check-node rule and its number format. */
struct check_node_rule {
    int size; /* bytes in a value */
    int step; /* lanes */

    /* From and to the 360 LLRs of a column. */
    void (*load)(void *rings, uint32_t ring, const int8_t *llrs);
    void (*store)(int8_t *llrs, const void *rings, struct rotated_ring from);

    void (*copy)(void *rings, uint32_t to, struct rotated_ring from);

    /* sum += plus - minus */
    void (*add)(void *rings, uint32_t sum, struct rotated_ring plus, struct rotated_ring minus);

    /* Whether every check has an even number of negative posteriors. */
    bool (*holds)(const struct layer_job *job);

    /* The same, and copies each edge's posteriors to its new ring, in the place of an update. */
    bool (*pass_over)(const struct layer_job *job);

    struct syndrome (*update)(const struct layer_job *job);
};

struct check_node_kernels {
    struct check_node_rule minsum, tanh_rule;

    /* The LLRs, other than 0, whose sign is not the posterior's. A posterior of 0 is positive. */
    int (*count_errors)(const int8_t *llrs, const int8_t *posteriors, int count);
};

extern const struct check_node_kernels check_node_kernels_c, check_node_kernels_neon,
    check_node_kernels_avx2, check_node_kernels_avx512;

const struct check_node_kernels *check_node_kernels(enum cpu_level level);
