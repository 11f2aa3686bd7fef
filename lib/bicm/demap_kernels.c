/* Every innermost loop runs over the lanes, so that it vectorises. */
#include "bicm/demap_kernels.h"

#include <math.h>

/* Kept as a loop, which compilers vectorise more surely than its unrolled statements. */
/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument */
#define EACH_LANE(l) _Pragma("GCC unroll 1") for (int l = 0; l < DEMAP_LANES; l++)

typedef float lanes[DEMAP_LANES];

static inline uint32_t bits_of(float value)
{
    uint32_t bits;

    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float float_of(uint32_t bits)
{
    float value;

    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline float nearest_within(float value, float least, float most)
{
    float above = MAX(value, least);

    return MIN(above, most) + DEMAP_ROUNDER - DEMAP_ROUNDER;
}

/*
 * Gives the sum, or the least, of the values whose label starts with 0 and with 1. It then joins
 * the two halves, which leaves the same task for the next bit.
 */
static ALWAYS_INLINE void halve(lanes *values, int half_size, bool sum, float *restrict zero,
                                float *restrict one)
{
    EACH_LANE(l) {
        zero[l] = one[l] = sum ? 0 : __builtin_inff();
    }
    for (int i = 0; i < half_size; i++) {
        float *restrict low = values[i], *restrict high = values[half_size + i];
        EACH_LANE(l) {
            zero[l] = sum ? zero[l] + low[l] : MIN(zero[l], low[l]);
            one[l] = sum ? one[l] + high[l] : MIN(one[l], high[l]);
            low[l] = sum ? low[l] + high[l] : MIN(low[l], high[l]);
        }
    }
}

/* ---- The metrics ---- */

struct cell_group {
    lanes re, im, weight_re, weight_im;
};

/* Returns whether any cell is coupled. */
static inline bool find_quadratic_terms(struct cell_run *restrict run, int at,
                                        struct demap_axes axes,
                                        const struct cell_group *restrict cells)
{
    cf32 a = axes.unit[0], b = axes.unit[1];
    int coupled = 0;

    EACH_LANE(l) {
        float w_re = cells->weight_re[l], w_im = cells->weight_im[l];
        float quadratic0 = w_re * (a.re * a.re) + w_im * (a.im * a.im);
        float quadratic1 = w_re * (b.re * b.re) + w_im * (b.im * b.im);
        float coupling = (w_re - w_im) * (a.re * b.re);

        run->quadratic[0][at + l] = quadratic0;
        run->quadratic[1][at + l] = quadratic1;
        run->coupling[at + l] = coupling;
        coupled |= coupling * coupling > quadratic0 * quadratic1 * axes.tolerance;
    }
    return coupled;
}

static inline void find_linear_terms(struct cell_run *restrict run, int at, struct demap_axes axes,
                                     const struct cell_group *restrict cells, bool coupled)
{
    for (int axis = 0; axis < 2; axis++) {
        cf32 unit = axes.unit[axis], dual = axes.dual[axis];
        EACH_LANE(l) {
            float re = cells->re[l], im = cells->im[l];
            run->linear[axis][at + l] =
                coupled ? cells->weight_re[l] * re * unit.re + cells->weight_im[l] * im * unit.im
                        : run->quadratic[axis][at + l] * (re * dual.re + im * dual.im);
        }
    }
    if (!coupled)
        memset(run->coupling + at, 0, sizeof(lanes));
}

static void load(struct cell_run *run, const struct demap_axes *axes, const soft *cells)
{
    for (int at = 0; at < run->count; at += DEMAP_LANES) {
        struct cell_group group;
        EACH_LANE(l) {
            group.re[l] = half_to_float(cells[at + l].re);
            group.im[l] = half_to_float(cells[at + l].im);
            group.weight_re[l] = half_to_float(cells[at + l].weight_re);
            group.weight_im[l] = half_to_float(cells[at + l].weight_im);
        }
        bool coupled = find_quadratic_terms(run, at, *axes, &group);
        find_linear_terms(run, at, *axes, &group, coupled);
        cell_run_list(run, at, coupled);
    }
}

/* ---- Max-log for QAM ---- */

/*
 * The first bit of a Gray label is the sign of z. With n whole steps from 0 to the nearest level,
 * its LLR is quadratic (n + 1) (|z| - n / 2). Folding the axis at 0 puts the next bit in its place.
 */
static void fold(struct cell_run *run, int axis, int bits)
{
    for (int g = 0; g < run->uncoupled.count; g++) {
        int at = run->uncoupled.first_cell[g];
        lanes z, scale;

        EACH_LANE(l) {
            z[l] = run->linear[axis][at + l] / (run->quadratic[axis][at + l] + DEMAP_TINY);
            scale[l] = run->quadratic[axis][at + l] * LLR_SCALE;
        }
        for (int bit = 0; bit < bits; bit++) {
            float side = 1 << (bits - 1 - bit), *llrs = run->llrs[axis + 2 * bit] + at;
            EACH_LANE(l) {
                float size = fabsf(z[l]), n = nearest_within(size - 0.5F, 0, side - 1);
                llrs[l] = copysignf((n + 1) * (size - 0.5F * n) * scale[l], z[l]);
                z[l] = size - side / 2;
            }
        }
    }
}

/*
 * With level x of the axis and level r - 1/2 of the other, a point costs
 * unit (quadratic x^2 - slope x + r (r - 2 t)) / 2, where t = centre - shear x is the best r of
 * all.
 */
static inline void cost_levels(const struct cell_run *run, int at, int axis, int levels,
                               float *restrict unit, lanes *restrict costs)
{
    lanes quadratic, slope, centre, shear;
    float most = 0.5F * levels;

    EACH_LANE(l) {
        unit[l] = run->quadratic[!axis][at + l] + DEMAP_TINY;
        float inverse = 1 / unit[l];
        quadratic[l] = run->quadratic[axis][at + l] * inverse;
        slope[l] = (2 * run->linear[axis][at + l] + run->coupling[at + l]) * inverse;
        centre[l] = run->linear[!axis][at + l] * inverse + 0.5F;
        shear[l] = run->coupling[at + l] * inverse;
    }
    for (int i = 0; i < levels; i++) {
        float x = most - 0.5F - i, *cost = costs[gray(i)];
        EACH_LANE(l) {
            float t = centre[l] - shear[l] * x, r = nearest_within(t, 1 - most, most);
            cost[l] = quadratic[l] * (x * x) - slope[l] * x + r * (r - 2 * t);
        }
    }
}

static void slice(struct cell_run *run, int axis, int bits)
{
    for (int g = 0; g < run->coupled.count; g++) {
        int at = run->coupled.first_cell[g];
        lanes costs[MAX_LEVELS], unit, zero, one;

        cost_levels(run, at, axis, 1 << bits, unit, costs);
        for (int bit = 0; bit < bits; bit++) {
            float *llrs = run->llrs[axis + 2 * bit] + at;
            halve(costs, 1 << (bits - 1 - bit), false, zero, one);
            EACH_LANE(l) {
                llrs[l] = (one[l] - zero[l]) * (unit[l] * (0.5F * LLR_SCALE));
            }
        }
    }
}

/* ---- Searching ---- */

static inline float series(const float *terms, int count, float x)
{
    float sum = terms[0];

#pragma GCC unroll 4
    for (int i = 1; i < count; i++)
        sum = sum * x + terms[i];
    return sum;
}

/* exp(x), for x up to 0. */
static inline float quick_exp(float x)
{
    float power = MAX(x * DEMAP_LOG2_E, -DEMAP_DEPTH), whole = power + DEMAP_ROUNDER;
    float rest = power - (whole - DEMAP_ROUNDER);

    return float_of(bits_of(series(demap_exp2_series, COUNT_OF(demap_exp2_series), rest)) +
                    (bits_of(whole) << 23));
}

static inline float quick_log(float x)
{
    int32_t exponent = (int32_t)(bits_of(x) - DEMAP_SQRT_HALF_BITS) >> 23;
    float rest = float_of(bits_of(x) - ((uint32_t)exponent << 23)), z = (rest - 1) / (rest + 1);

    return exponent * (1 / DEMAP_LOG2_E) +
           z * series(demap_log_series, COUNT_OF(demap_log_series), z * z);
}

/* Each bit of 1 in a label costs its prior. */
static void cost_priors(struct cell_run *run, int at, const struct point_set *set)
{
    memset(run->costs[0], 0, sizeof(lanes));
    for (int bit = set->bits - 1, done = 1; bit >= 0; bit--, done *= 2) {
        lanes prior;
        EACH_LANE(l) {
            prior[l] = run->priors[set->plane + bit * set->plane_step][at + l] * (1.0F / LLR_SCALE);
        }
        for (int i = 0; i < done; i++) {
            const float *restrict without = run->costs[i];
            float *restrict with = run->costs[done + i];
            EACH_LANE(l) {
                with[l] = without[l] + prior[l];
            }
        }
    }
}

static void cost_points(struct cell_run *run, int at, const struct point_set *set,
                        float *restrict least)
{
    EACH_LANE(l) {
        least[l] = __builtin_inff();
    }
    for (int i = 0; i < 1 << set->bits; i++) {
        float x0 = set->points[i].re, x1 = set->points[i].im;
        EACH_LANE(l) {
            float first = run->quadratic[0][at + l] * 0.5F * x0 - run->linear[0][at + l];
            float second = run->quadratic[1][at + l] * 0.5F * x1 - run->linear[1][at + l];
            run->costs[i][l] += (first + run->coupling[at + l] * x1) * x0 + second * x1;
            least[l] = MIN(least[l], run->costs[i][l]);
        }
    }
}

static ALWAYS_INLINE void search_lanes(struct cell_run *run, int at, const struct point_set *set,
                                       bool exact)
{
    lanes least, zero, one;

    cost_priors(run, at, set);
    cost_points(run, at, set, least);
    for (int i = 0; exact && i < 1 << set->bits; i++) {
        EACH_LANE(l) {
            run->costs[i][l] = quick_exp(least[l] - run->costs[i][l]);
        }
    }
    for (int bit = 0; bit < set->bits; bit++) {
        int plane = set->plane + bit * set->plane_step;
        halve(run->costs, 1 << (set->bits - 1 - bit), exact, zero, one);
        EACH_LANE(l) {
            float posterior = exact ? quick_log(zero[l]) - quick_log(one[l]) : one[l] - zero[l];
            run->llrs[plane][at + l] = posterior * LLR_SCALE - run->priors[plane][at + l];
        }
    }
}

static void search(struct cell_run *run, const struct group_list *groups,
                   const struct point_set *set, bool exact)
{
    for (int g = 0; g < groups->count; g++) {
        if (exact)
            search_lanes(run, groups->first_cell[g], set, true);
        else
            search_lanes(run, groups->first_cell[g], set, false);
    }
}

static void round_llrs(struct cell_run *run, int planes)
{
    for (int plane = 0, count = run->count; plane < planes; plane++)
        for (int i = 0; i < count; i++)
            run->rounded[plane][i] = (int8_t)nearest_within(run->llrs[plane][i], -LLR_MAX, LLR_MAX);
}

const struct demap_kernels demap_kernels_c = {load, fold, slice, search, round_llrs};

const struct demap_kernels *demap_kernels(enum cpu_level level)
{
    return BEST_KERNELS(demap_kernels, level);
}
