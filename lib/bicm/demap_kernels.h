/*
 * The demapper's arithmetic, on a run of cells in groups that lie side by side.
 *
 * Given a cell (I, Q), the point (u, v) costs wI (u - I)^2 / 2 + wQ (v - Q)^2 / 2. In the point's
 * coordinates x0 and x1 before rotation, that metric is a quadratic form:
 *
 *     (quadratic0 x0^2 + quadratic1 x1^2) / 2 + coupling x0 x1 - linear0 x0 - linear1 x1
 *
 * Its constant term is left out, as it would drown the rest for a cell far out. With equal weights
 * or no rotation the coupling is 0, and each axis of QAM can be demapped by itself.
 *
 * All versions round alike and add in one order, so that they give the same bits.
 */
#pragma once

#include "base/cpu.h"
#include "bicm/constellation.h"
#include "stream/types.h"

enum {
    DEMAP_LANES = 16, /* cells in a group */
    DEMAP_STEP = 64,  /* a run is a multiple of this many cells */
    DEMAP_RUN = 256,  /* and at most this many */
    MAX_LEVELS = 1 << MAX_CELL_BITS / 2,
};

/* The axes of the rotated constellation. The levels of QAM are at +-1/2, +-3/2, ... */
struct demap_axes {
    cf32 unit[2];    /* (u, v) of one unit along x0 and along x1 */
    cf32 dual[2];    /* whose scalar products with (I, Q) are x0 and x1 */
    float tolerance; /* the greatest coupling^2 / (quadratic0 quadratic1) that is taken as 0 */
};

struct group_list {
    int count;
    int first_cell[DEMAP_RUN / DEMAP_LANES];
};

struct cell_run {
    float quadratic[2][DEMAP_RUN], linear[2][DEMAP_RUN], coupling[DEMAP_RUN];

    /* One plane for each bit of the label. */
    float llrs[MAX_CELL_BITS][DEMAP_RUN]; /* scaled, but not yet rounded */
    int8_t priors[MAX_CELL_BITS][DEMAP_RUN];
    int8_t rounded[MAX_CELL_BITS][DEMAP_RUN];

    int count;
    struct group_list uncoupled, coupled;
    _Alignas(ALLOC_ALIGNMENT) float costs[][DEMAP_LANES]; /* of each point, for search() */
};

/* To be given to free(). */
static inline struct cell_run *cell_run_new(int points)
{
    return alloc(1, sizeof(struct cell_run) + sizeof(float[DEMAP_LANES]) * points);
}

static inline void cell_run_list(struct cell_run *run, int first_cell, bool coupled)
{
    struct group_list *list = coupled ? &run->coupled : &run->uncoupled;

    list->first_cell[list->count++] = first_cell;
}

/* Any points (x0, x1), by label. Their bits go to the planes plane, plane + plane_step, ... */
struct point_set {
    const cf32 *points;
    int bits, plane, plane_step;
};

struct demap_kernels {
    /* Finds the metrics of run->count cells, and adds each group to one of the two lists. */
    void (*load)(struct cell_run *run, const struct demap_axes *axes, const soft *cells);

    /* Max-log for one axis of QAM with so many bits: in closed form, for the uncoupled groups. */
    void (*fold)(struct cell_run *run, int axis, int bits);

    /* The same for the coupled: slicing finds the other axis's best level for each of its own. */
    void (*slice)(struct cell_run *run, int axis, int bits);

    /* Extrinsic LLRs from every point and the priors, by the exact sums or by max-log. */
    void (*search)(struct cell_run *run, const struct group_list *groups,
                   const struct point_set *set, bool exact);

    void (*round)(struct cell_run *run, int planes);
};

extern const struct demap_kernels demap_kernels_c, demap_kernels_neon, demap_kernels_avx2,
    demap_kernels_avx512;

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
