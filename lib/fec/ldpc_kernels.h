/*
 * The arithmetic of the layered decoder, on the 360 checks of a layer at once.
 *
 * A row is a value for each lane, and then spare lanes up to a whole number of steps. A ring is a
 * row whose lanes are followed by a copy of its first step, so that a step may begin at any lane.
 * Both lie on 64-byte boundaries.
 */
#pragma once

#include "base/cpu.h"
#include "fec/ldpc_code.h"

enum {
    LDPC_STEP = 64, /* bytes */
    LDPC_ROW = ROUND_UP(LDPC_LANES, LDPC_STEP),
};

/* The fast rule's values are int8, in eighths of a nat. */
enum {
    FAST_GAIN = 2,           /* over an LLR */
    FAST_CHANNEL_LIMIT = 40, /* before the gain; low enough for two checks to overrule */
    FAST_MESSAGE_LIMIT = 63,
    FAST_CORRECTION = 5, /* ln(1 + exp(-x)) is taken as this less x / 4, while that is positive */
};

/* The fine rule's values are int16, in 32nds of a nat. No sum of them can overflow. */
enum {
    FINE_GAIN = 8,
    FINE_MESSAGE_LIMIT = 1023,
    FINE_REACH = 106, /* ln(1 + exp(-x)) is taken as (reach - x)^2 >> shift, up to the reach */
    FINE_SHIFT = 9,
};

/* Where one circulant finds the beliefs of its bits, and where it leaves them. */
struct ldpc_edge {
    const uint8_t *from; /* a ring */
    uint8_t *to;         /* a ring, perhaps the same, that will begin with lane 0 */
    size_t start;        /* the byte of `from` at which lane 0 is */
};

/* Where a step begins that is `at` bytes into the lanes, in a ring of values of this size. */
static inline const void *ldpc_edge_step(const struct ldpc_edge *edge, size_t at, size_t size)
{
    at += edge->start;
    return edge->from + (at < LDPC_LANES * size ? at : at - LDPC_LANES * size);
}

/* A check-node rule and its number format. */
struct ldpc_rule {
    int size; /* bytes in a value */

    /* Between 360 LLRs and the lanes of a row. */
    void (*load)(void *row, const int8_t *llrs);
    void (*store)(int8_t *llrs, const void *row);

    /* Adds plus - minus to a row. */
    void (*add)(void *row, const void *plus, const void *minus);

    /*
     * Takes each edge's row of `old` messages out of its beliefs, and puts new `messages` in; the
     * two may be the same rows. Returns the number of checks whose inputs had odd parity.
     */
    int (*update)(const struct ldpc_edge *edges, int degree, const void *old, void *messages);

    /* Whether every check has an even number of negative beliefs. */
    bool (*holds)(const struct ldpc_edge *edges, int degree);
};

struct ldpc_kernels {
    struct ldpc_rule fast, fine;

    /* Packs the signs of `count` LLRs, a multiple of 8. */
    void (*decide)(uint8_t *bits, const int8_t *llrs, int count);

    /* The places at which one LLR is positive and the other negative. */
    int (*count_opposed)(const int8_t *a, const int8_t *b, int count);
};

extern const struct ldpc_kernels ldpc_kernels_c, ldpc_kernels_avx2;

const struct ldpc_kernels *ldpc_kernels(enum cpu_level level);
