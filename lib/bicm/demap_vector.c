/* demap_kernels.c explains the steps. */
#include "bicm/demap_kernels.h"
#include "simd/vector.h"

enum { GROUP_VECTORS = DEMAP_LANES / VECTOR_FLOATS };

/* The first cell of the i-th vector of some groups. */
static inline int vector_start(const struct group_list *groups, unsigned i)
{
    return groups->first_cell[i / GROUP_VECTORS] + (int)(i % GROUP_VECTORS) * VECTOR_FLOATS;
}

static inline vf32 join(vf32 a, vf32 b, bool sum)
{
    return sum ? a + b : vf32_min(a, b);
}

static ALWAYS_INLINE void halve(vf32 *values, int half_size, bool sum, vf32 *zero, vf32 *one)
{
    vf32 *high = values + half_size, zeros = values[0], ones = high[0];

    values[0] = join(zeros, ones, sum);
#pragma GCC unroll 8
    for (int i = 1; i < half_size; i++) {
        zeros = join(zeros, values[i], sum);
        ones = join(ones, high[i], sum);
        values[i] = join(values[i], high[i], sum);
    }
    *zero = zeros;
    *one = ones;
}

/* ---- The metrics ---- */

/* Returns all ones for each coupled cell. */
static inline vi32 find_quadratic_terms(struct cell_run *run, int at, struct demap_axes axes,
                                        struct split_soft cells)
{
    cf32 a = axes.unit[0], b = axes.unit[1];
    vf32 first = cells.weight_re * (a.re * a.re) + cells.weight_im * (a.im * a.im);
    vf32 second = cells.weight_re * (b.re * b.re) + cells.weight_im * (b.im * b.im);
    vf32 coupling = (cells.weight_re - cells.weight_im) * (a.re * b.re);

    vf32_store(run->quadratic[0] + at, first);
    vf32_store(run->quadratic[1] + at, second);
    vf32_store(run->coupling + at, coupling);
    return coupling * coupling > first * second * axes.tolerance;
}

static inline void find_linear_terms(struct cell_run *run, int at, struct demap_axes axes,
                                     struct split_soft c, bool coupled)
{
    for (int axis = 0; axis < 2; axis++) {
        cf32 unit = axes.unit[axis], dual = axes.dual[axis];
        vf32 quadratic = vf32_load(run->quadratic[axis] + at);

        vf32_store(run->linear[axis] + at,
                   coupled ? c.weight_re * c.re * unit.re + c.weight_im * c.im * unit.im
                           : quadratic * (c.re * dual.re + c.im * dual.im));
    }
    if (!coupled)
        vf32_store(run->coupling + at, vf32_all(0));
}

static void load(struct cell_run *run, const struct demap_axes *axes, const soft *cells)
{
    const struct demap_axes own = *axes;

    for (int at = 0, count = run->count; at < count; at += DEMAP_LANES) {
        struct split_soft group[GROUP_VECTORS];
        vi32 any = {0};

#pragma GCC unroll 4
        for (int i = 0; i < GROUP_VECTORS; i++) {
            group[i] = split_load_soft(cells + at + i * VECTOR_FLOATS);
            any |= find_quadratic_terms(run, at + i * VECTOR_FLOATS, own, group[i]);
        }
        bool coupled = vi8_count_negative((vi8)any);
#pragma GCC unroll 4
        for (int i = 0; i < GROUP_VECTORS; i++)
            find_linear_terms(run, at + i * VECTOR_FLOATS, own, group[i], coupled);
        cell_run_list(run, at, coupled);
    }
}

/* ---- Max-log for QAM. A product with 1/2 or 2 is exact, so fusing it changes nothing. ---- */

static inline void fold_groups(struct cell_run *run, int axis, int bits)
{
    for (int v = 0, count = run->uncoupled.count * GROUP_VECTORS; v < count; v++) {
        int at = vector_start(&run->uncoupled, v);
        vf32 quadratic = vf32_load(run->quadratic[axis] + at), scale = quadratic * LLR_SCALE;
        vf32 z = vf32_load(run->linear[axis] + at) / (quadratic + DEMAP_TINY);
#pragma GCC unroll 5
        for (int bit = 0; bit < bits - 1; bit++) {
            float side = 1 << (bits - 1 - bit);
            vf32 size = vf32_abs(z);
            vf32 n = vf32_floor(vf32_min(size, vf32_all(side - 1)));
            vf32 llrs = (n + 1) * vf32_less_product(size, vf32_all(0.5F), n) * scale;
            vf32_store(run->llrs[axis + 2 * bit] + at, (vf32)((vi32)llrs | ((vi32)z & INT32_MIN)));
            z = size - side / 2;
        }
        vf32_store(run->llrs[axis + 2 * (bits - 1)] + at, z * scale);
    }
}

static inline vf32 cost_across(vf32 t, float most)
{
    vf32 within = vf32_min(vf32_max(t, vf32_all(1 - most)), vf32_all(most));
    vf32 r = vf32_round(within);

    return r * vf32_less_product(r, vf32_all(2), t);
}

/* The levels x and -x share their products, and all of their label but the first bit. */
static inline void slice_groups(struct cell_run *run, int axis, int bits)
{
    const int most = 1 << (bits - 1);

    for (int v = 0, count = run->coupled.count * GROUP_VECTORS; v < count; v++) {
        int at = vector_start(&run->coupled, v);
        vf32 unit = vf32_load(run->quadratic[!axis] + at) + DEMAP_TINY, inverse = 1 / unit;
        vf32 coupling = vf32_load(run->coupling + at), shear = coupling * inverse;
        vf32 quadratic = vf32_load(run->quadratic[axis] + at) * inverse;
        vf32 slope = (2 * vf32_load(run->linear[axis] + at) + coupling) * inverse;
        vf32 centre = vf32_load(run->linear[!axis] + at) * inverse + 0.5F;
        vf32 costs[MAX_LEVELS / 2], zero = vf32_all(__builtin_inff()), one = zero;
#pragma GCC unroll 8
        for (int i = 0; i < most; i++) {
            float x = most - 0.5F - i;
            vf32 even = quadratic * (x * x), odd = slope * x, shift = shear * x;
            vf32 above = even - odd + cost_across(centre - shift, most);
            vf32 below = even + odd + cost_across(centre + shift, most);
            zero = vf32_min(zero, above);
            one = vf32_min(one, below);
            costs[gray(i)] = vf32_min(above, below);
        }

        vf32 scale = unit * (0.5F * LLR_SCALE);
#pragma GCC unroll 4
        for (int bit = 0; bit < bits; bit++) {
            if (bit)
                halve(costs, most >> bit, false, &zero, &one);
            vf32_store(run->llrs[axis + 2 * bit] + at, (one - zero) * scale);
        }
    }
}

/* The standard's constellations each get a copy of the loop, unrolled. */
static ALWAYS_INLINE void unroll(void (*groups)(struct cell_run *, int, int), struct cell_run *run,
                                 int axis, int bits)
{
    if (bits == 1)
        groups(run, axis, 1);
    else if (bits == 2)
        groups(run, axis, 2);
    else if (bits == 3)
        groups(run, axis, 3);
    else if (bits == 4)
        groups(run, axis, 4);
    else
        groups(run, axis, bits);
}

static void fold(struct cell_run *run, int axis, int bits)
{
    unroll(fold_groups, run, axis, bits);
}

static void slice(struct cell_run *run, int axis, int bits)
{
    unroll(slice_groups, run, axis, bits);
}

/* ---- Searching ---- */

static inline vf32 series(const float *terms, int count, vf32 x)
{
    vf32 sum = vf32_all(terms[0]);

    for (int i = 1; i < count; i++)
        sum = sum * x + terms[i];
    return sum;
}

static inline vf32 quick_exp(vf32 x)
{
    vf32 power = vf32_max(x * DEMAP_LOG2_E, vf32_all(-DEMAP_DEPTH));
    vf32 whole = power + DEMAP_ROUNDER, rest = power - (whole - DEMAP_ROUNDER);
    vf32 near_one = series(demap_exp2_series, COUNT_OF(demap_exp2_series), rest);

    return (vf32)((vu32)near_one + ((vu32)whole << 23));
}

static inline vf32 quick_log(vf32 x)
{
    vi32 exponent = (vi32)((vu32)x - DEMAP_SQRT_HALF_BITS) >> 23;
    vf32 rest = (vf32)((vu32)x - ((vu32)exponent << 23));
    vf32 z = (rest - 1) / (rest + 1);

    return __builtin_convertvector(exponent, vf32) * (1 / DEMAP_LOG2_E) +
           z * series(demap_log_series, COUNT_OF(demap_log_series), z * z);
}

static inline vf32 load_priors(const struct cell_run *run, int plane, int at)
{
    return vf32_from_bytes(run->priors[plane] + at);
}

/* Returns the least of the costs. */
static inline vf32 cost_points(struct cell_run *run, int at, struct point_set set)
{
    vf32 *costs = (vf32 *)run->costs, least = vf32_all(__builtin_inff());
    vf32 half0 = vf32_load(run->quadratic[0] + at) * 0.5F;
    vf32 half1 = vf32_load(run->quadratic[1] + at) * 0.5F;
    vf32 linear0 = vf32_load(run->linear[0] + at), linear1 = vf32_load(run->linear[1] + at);
    vf32 coupling = vf32_load(run->coupling + at);

    costs[0] = vf32_all(0);
    for (int bit = set.bits - 1, done = 1; bit >= 0; bit--, done *= 2) {
        vf32 prior = load_priors(run, set.plane + bit * set.plane_step, at) * (1.0F / LLR_SCALE);
        for (int i = 0; i < done; i++)
            costs[done + i] = costs[i] + prior;
    }
    for (int i = 0; i < 1 << set.bits; i++) {
        float x0 = set.points[i].re, x1 = set.points[i].im;
        costs[i] += (half0 * x0 - linear0 + coupling * x1) * x0 + (half1 * x1 - linear1) * x1;
        least = vf32_min(least, costs[i]);
    }
    return least;
}

static ALWAYS_INLINE void search_lanes(struct cell_run *run, int at, struct point_set set,
                                       bool exact)
{
    vf32 *costs = (vf32 *)run->costs, least = cost_points(run, at, set), zero, one;

    for (int i = 0; exact && i < 1 << set.bits; i++)
        costs[i] = quick_exp(least - costs[i]);
    for (int bit = 0; bit < set.bits; bit++) {
        int plane = set.plane + bit * set.plane_step;
        halve(costs, 1 << (set.bits - 1 - bit), exact, &zero, &one);
        vf32 posterior = exact ? quick_log(zero) - quick_log(one) : one - zero;
        vf32_store(run->llrs[plane] + at, posterior * LLR_SCALE - load_priors(run, plane, at));
    }
}

static void search(struct cell_run *run, const struct group_list *groups,
                   const struct point_set *set, bool exact)
{
    for (int v = 0; v < groups->count * GROUP_VECTORS; v++) {
        if (exact)
            search_lanes(run, vector_start(groups, v), *set, true);
        else
            search_lanes(run, vector_start(groups, v), *set, false);
    }
}

/* A value too far below 0 to convert becomes the least integer, so only the top needs a bound. */
static void round_llrs(struct cell_run *run, int planes)
{
    for (int plane = 0, count = run->count; plane < planes; plane++)
        for (int at = 0; at < count; at += VECTOR_BYTES) {
            const vf32 *llrs = (const vf32 *)(run->llrs[plane] + at);
            vf32 bounded[4];

            for (int i = 0; i < 4; i++)
                bounded[i] = vf32_min(vf32_all(LLR_MAX), llrs[i]);
            vi8_store(run->rounded[plane] + at,
                      vi8_max(vi8_from_floats(bounded), vi8_all(-LLR_MAX)));
        }
}

const struct demap_kernels AT_THIS_LEVEL(demap_kernels) = {load, fold, slice, search, round_llrs};
