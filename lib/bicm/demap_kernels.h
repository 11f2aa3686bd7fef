/*
 * The demapper's arithmetic, on a run of cells side by side.
 *
 * Given a cell (I, Q), the point (u, v) costs wI (u - I)^2 / 2 + wQ (v - Q)^2 / 2. The kernels
 * leave out the terms in I^2 and Q^2, which all points share and which would drown their
 * differences for a cell far out. None fuses a multiplication with an addition, and all add in one
 * order, so that every version gives the same bits.
 */
#pragma once

#include "base/cpu.h"
#include "bicm/constellation.h"
#include "stream/types.h"

enum {
    DEMAP_LANES = 8,
    DEMAP_STEP = 32, /* a run is a multiple of this many cells */
    DEMAP_RUN = 256, /* and at most this many */
    MAX_LEVELS = 1 << MAX_CELL_BITS / 2,
};

struct cell_run {
    float weight_re[DEMAP_RUN], weight_im[DEMAP_RUN];
    float pull_re[DEMAP_RUN], pull_im[DEMAP_RUN]; /* wI I and wQ Q */

    /* One plane for each bit of the label. */
    float llrs[MAX_CELL_BITS][DEMAP_RUN]; /* scaled, but not yet rounded */
    int8_t priors[MAX_CELL_BITS][DEMAP_RUN];
    int8_t rounded[MAX_CELL_BITS][DEMAP_RUN];

    int count;
    _Alignas(ALLOC_ALIGNMENT) float costs[][DEMAP_LANES]; /* of each point, for search() */
};

/* To be given to free(). */
static inline struct cell_run *cell_run_new(int points)
{
    return alloc(1, sizeof(struct cell_run) + sizeof(float[DEMAP_LANES]) * points);
}

/* One axis of square QAM. Its bits go to every other plane, from `plane` on. */
struct qam_axis {
    cf32 along, across; /* from one level to the next, on this axis and on the other */
    int bits, plane;
    bool coupled; /* false if the axes are I and Q themselves, so that the other has no say */
};

/* Any points, by label. Their bits go to the planes plane, plane + plane_step, ... */
struct point_set {
    const cf32 *points;
    int bits, plane, plane_step;
};

struct demap_kernels {
    /* Fills the weights and pulls from run->count cells. */
    void (*load)(struct cell_run *run, const soft *cells);

    /* Max-log: with each level of the axis, only the best level of the other, found by slicing. */
    void (*slice)(struct cell_run *run, const struct qam_axis *axis);

    /* Extrinsic LLRs from every point and the priors, by the exact sums or by max-log. */
    void (*search)(struct cell_run *run, const struct point_set *set, bool exact);

    void (*round)(struct cell_run *run, int planes);
};

extern const struct demap_kernels demap_kernels_c, demap_kernels_avx2;

const struct demap_kernels *demap_kernels(enum cpu_level level);

/* ---- What all versions share ---- */

/* Keeps a divisor from being 0, and is lost in any that is not. */
#define DEMAP_TINY 1e-30F

/* Adding it rounds a small float to an integer, which then stands in the low bits. */
#define DEMAP_ROUNDER 0x1.8p23F

/* The exact sums count in powers of two, and take no term as less than 2^-DEMAP_DEPTH. */
#define DEMAP_DEPTH 120.0F
#define DEMAP_LOG2_E 1.44269504F
#define DEMAP_SQRT_HALF_BITS 0x3F3504F3

/* 2^x near 0, and ln((1 + z) / (1 - z)) / z in powers of z^2: Taylor series, highest term first. */
static const float demap_exp2_series[] = {0.00961813F, 0.05550411F, 0.24022651F, 0.69314718F, 1};
static const float demap_log_series[] = {2.0F / 5, 2.0F / 3, 2};

/* The label of the level that is `index` below the highest. */
static inline int gray(int index)
{
    return index ^ index >> 1;
}
