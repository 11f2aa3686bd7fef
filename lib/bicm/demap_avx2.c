/* demap_kernels.c explains the steps. Operators on __m256 work lane by lane. */
#include <immintrin.h>

#include "bicm/demap_kernels.h"

static inline __m256 all(float value)
{
    return _mm256_set1_ps(value);
}

static inline __m256 join(__m256 a, __m256 b, bool sum)
{
    return sum ? _mm256_add_ps(a, b) : _mm256_min_ps(a, b);
}

static ALWAYS_INLINE void halve(__m256 *values, int half_size, bool sum, __m256 *zero, __m256 *one)
{
    __m256 *high = values + half_size, zeros = values[0], ones = high[0];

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

struct cell_group {
    __m256 re, im, weight_re, weight_im;
};

static inline struct cell_group load_group(const soft *cells)
{
    const __m256i by_field = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15));
    const __m128i_u *pairs = (const __m128i_u *)cells;
    __m256i a = _mm256_shuffle_epi8(_mm256_loadu2_m128i(pairs + 2, pairs), by_field);
    __m256i b = _mm256_shuffle_epi8(_mm256_loadu2_m128i(pairs + 3, pairs + 1), by_field);
    __m256i values = _mm256_permute4x64_epi64(_mm256_unpacklo_epi32(a, b), 0xD8);
    __m256i weights = _mm256_permute4x64_epi64(_mm256_unpackhi_epi32(a, b), 0xD8);

    return (struct cell_group){_mm256_cvtph_ps(_mm256_castsi256_si128(values)),
                               _mm256_cvtph_ps(_mm256_extracti128_si256(values, 1)),
                               _mm256_cvtph_ps(_mm256_castsi256_si128(weights)),
                               _mm256_cvtph_ps(_mm256_extracti128_si256(weights, 1))};
}

static void load(struct cell_run *run, const struct demap_axes *axes, const soft *cells)
{
    const struct demap_axes own = *axes;
    const cf32 a = own.unit[0], b = own.unit[1];

    for (int at = 0, count = run->count; at < count; at += DEMAP_LANES) {
        struct cell_group c = load_group(cells + at);
        __m256 quadratic[2] = {c.weight_re * (a.re * a.re) + c.weight_im * (a.im * a.im),
                               c.weight_re * (b.re * b.re) + c.weight_im * (b.im * b.im)};
        __m256 coupling = (c.weight_re - c.weight_im) * (a.re * b.re);
        bool coupled = _mm256_movemask_ps(_mm256_cmp_ps(
            coupling * coupling, quadratic[0] * quadratic[1] * own.tolerance, _CMP_GT_OQ));

        for (int axis = 0; axis < 2; axis++) {
            cf32 unit = own.unit[axis], dual = own.dual[axis];
            _mm256_store_ps(run->quadratic[axis] + at, quadratic[axis]);
            _mm256_store_ps(run->linear[axis] + at,
                            coupled ? c.weight_re * c.re * unit.re + c.weight_im * c.im * unit.im
                                    : quadratic[axis] * (c.re * dual.re + c.im * dual.im));
        }
        _mm256_store_ps(run->coupling + at, coupled ? (__m256)coupling : all(0));
        cell_run_list(run, at, coupled);
    }
}

/* ---- Max-log for QAM. A product with 1/2 or 2 is exact, so fusing it changes nothing. ---- */

static inline void fold_groups(struct cell_run *run, int axis, int bits)
{
    const __m256 sign = all(-0.0F);

    for (int g = 0, count = run->uncoupled.count; g < count; g++) {
        int at = run->uncoupled.first_cell[g];
        __m256 quadratic = _mm256_load_ps(run->quadratic[axis] + at), scale = quadratic * LLR_SCALE;
        __m256 z = _mm256_load_ps(run->linear[axis] + at) / (quadratic + DEMAP_TINY);
#pragma GCC unroll 5
        for (int bit = 0; bit < bits - 1; bit++) {
            float side = 1 << (bits - 1 - bit);
            __m256 size = _mm256_andnot_ps(sign, z);
            __m256 n = _mm256_floor_ps(_mm256_min_ps(size, all(side - 1)));
            __m256 llrs = (n + 1) * _mm256_fnmadd_ps(all(0.5F), n, size) * scale;
            _mm256_store_ps(run->llrs[axis + 2 * bit] + at,
                            _mm256_or_ps(llrs, _mm256_and_ps(sign, z)));
            z = size - side / 2;
        }
        _mm256_store_ps(run->llrs[axis + 2 * (bits - 1)] + at, z * scale);
    }
}

static inline __m256 cost_across(__m256 t, float most)
{
    __m256 within = _mm256_min_ps(_mm256_max_ps(t, all(1 - most)), all(most));
    __m256 r = _mm256_round_ps(within, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);

    return r * _mm256_fnmadd_ps(all(2), t, r);
}

/* The levels x and -x share their products, and all of their label but the first bit. */
static inline void slice_groups(struct cell_run *run, int axis, int bits)
{
    const int most = 1 << (bits - 1);

    for (int g = 0, count = run->coupled.count; g < count; g++) {
        int at = run->coupled.first_cell[g];
        __m256 unit = _mm256_load_ps(run->quadratic[!axis] + at) + DEMAP_TINY, inverse = 1 / unit;
        __m256 coupling = _mm256_load_ps(run->coupling + at), shear = coupling * inverse;
        __m256 quadratic = _mm256_load_ps(run->quadratic[axis] + at) * inverse;
        __m256 slope = (2 * _mm256_load_ps(run->linear[axis] + at) + coupling) * inverse;
        __m256 centre = _mm256_load_ps(run->linear[!axis] + at) * inverse + 0.5F;
        __m256 costs[MAX_LEVELS / 2], zero = all(__builtin_inff()), one = zero;
#pragma GCC unroll 8
        for (int i = 0; i < most; i++) {
            float x = most - 0.5F - i;
            __m256 even = quadratic * (x * x), odd = slope * x, shift = shear * x;
            __m256 above = even - odd + cost_across(centre - shift, most);
            __m256 below = even + odd + cost_across(centre + shift, most);
            zero = _mm256_min_ps(zero, above);
            one = _mm256_min_ps(one, below);
            costs[gray(i)] = _mm256_min_ps(above, below);
        }

        __m256 scale = unit * (0.5F * LLR_SCALE);
#pragma GCC unroll 4
        for (int bit = 0; bit < bits; bit++) {
            if (bit)
                halve(costs, most >> bit, false, &zero, &one);
            _mm256_store_ps(run->llrs[axis + 2 * bit] + at, (one - zero) * scale);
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

static inline __m256 series(const float *terms, int count, __m256 x)
{
    __m256 sum = all(terms[0]);

    for (int i = 1; i < count; i++)
        sum = sum * x + terms[i];
    return sum;
}

static inline __m256 quick_exp(__m256 x)
{
    __m256 power = _mm256_max_ps(x * DEMAP_LOG2_E, all(-DEMAP_DEPTH));
    __m256 whole = power + DEMAP_ROUNDER, rest = power - (whole - DEMAP_ROUNDER);
    __m256 near_one = series(demap_exp2_series, COUNT_OF(demap_exp2_series), rest);

    return (__m256)_mm256_add_epi32((__m256i)near_one, _mm256_slli_epi32((__m256i)whole, 23));
}

static inline __m256 quick_log(__m256 x)
{
    __m256i from_root = _mm256_sub_epi32((__m256i)x, _mm256_set1_epi32(DEMAP_SQRT_HALF_BITS));
    __m256i exponent = _mm256_srai_epi32(from_root, 23);
    __m256 rest = (__m256)_mm256_sub_epi32((__m256i)x, _mm256_slli_epi32(exponent, 23));
    __m256 z = (rest - 1) / (rest + 1);

    return _mm256_cvtepi32_ps(exponent) * (1 / DEMAP_LOG2_E) +
           z * series(demap_log_series, COUNT_OF(demap_log_series), z * z);
}

static inline __m256 load_priors(const struct cell_run *run, int plane, int at)
{
    return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadu_si64(run->priors[plane] + at)));
}

/* Returns the least of the costs. */
static inline __m256 cost_points(struct cell_run *run, int at, struct point_set set)
{
    __m256 *costs = (__m256 *)run->costs, least = all(__builtin_inff());
    __m256 half0 = _mm256_load_ps(run->quadratic[0] + at) * 0.5F;
    __m256 half1 = _mm256_load_ps(run->quadratic[1] + at) * 0.5F;
    __m256 linear0 = _mm256_load_ps(run->linear[0] + at),
           linear1 = _mm256_load_ps(run->linear[1] + at);
    __m256 coupling = _mm256_load_ps(run->coupling + at);

    costs[0] = all(0);
    for (int bit = set.bits - 1, done = 1; bit >= 0; bit--, done *= 2) {
        __m256 prior = load_priors(run, set.plane + bit * set.plane_step, at) * (1.0F / LLR_SCALE);
        for (int i = 0; i < done; i++)
            costs[done + i] = costs[i] + prior;
    }
    for (int i = 0; i < 1 << set.bits; i++) {
        float x0 = set.points[i].re, x1 = set.points[i].im;
        costs[i] += (half0 * x0 - linear0 + coupling * x1) * x0 + (half1 * x1 - linear1) * x1;
        least = _mm256_min_ps(least, costs[i]);
    }
    return least;
}

static ALWAYS_INLINE void search_lanes(struct cell_run *run, int at, struct point_set set,
                                       bool exact)
{
    __m256 *costs = (__m256 *)run->costs, least = cost_points(run, at, set), zero, one;

    for (int i = 0; exact && i < 1 << set.bits; i++)
        costs[i] = quick_exp(least - costs[i]);
    for (int bit = 0; bit < set.bits; bit++) {
        int plane = set.plane + bit * set.plane_step;
        halve(costs, 1 << (set.bits - 1 - bit), exact, &zero, &one);
        __m256 posterior = exact ? quick_log(zero) - quick_log(one) : one - zero;
        _mm256_store_ps(run->llrs[plane] + at, posterior * LLR_SCALE - load_priors(run, plane, at));
    }
}

static void search(struct cell_run *run, const struct group_list *groups,
                   const struct point_set *set, bool exact)
{
    for (int g = 0; g < groups->count; g++) {
        if (exact)
            search_lanes(run, groups->first_cell[g], *set, true);
        else
            search_lanes(run, groups->first_cell[g], *set, false);
    }
}

/* A value too far below 0 to convert becomes the least integer, so only the top needs a bound. */
static inline __m256i to_integers(const float *llrs)
{
    return _mm256_cvtps_epi32(_mm256_min_ps(all(LLR_MAX), _mm256_load_ps(llrs)));
}

static void round_llrs(struct cell_run *run, int planes)
{
    const __m256i in_order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);

    for (int plane = 0, count = run->count; plane < planes; plane++) {
        for (int at = 0; at < count; at += DEMAP_STEP) {
            const float *llrs = run->llrs[plane] + at;
            __m256i low = _mm256_packs_epi32(to_integers(llrs), to_integers(llrs + 8));
            __m256i high = _mm256_packs_epi32(to_integers(llrs + 16), to_integers(llrs + 24));
            __m256i bytes = _mm256_permutevar8x32_epi32(_mm256_packs_epi16(low, high), in_order);
            _mm256_store_si256((__m256i *)(run->rounded[plane] + at),
                               _mm256_max_epi8(bytes, _mm256_set1_epi8(-LLR_MAX)));
        }
    }
}

const struct demap_kernels demap_kernels_avx2 = {load, fold, slice, search, round_llrs};
