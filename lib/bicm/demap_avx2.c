/* demap_kernels.c explains the steps. Operators on __m256 work lane by lane. */
#include <immintrin.h>

#include "bicm/demap_kernels.h"

static inline __m256 all(float value)
{
    return _mm256_set1_ps(value);
}

static void load(struct cell_run *run, const soft *cells)
{
    const __m256i by_field = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15));

    for (int at = 0, count = run->count; at < count; at += DEMAP_LANES) {
        const __m128i_u *pairs = (const __m128i_u *)(cells + at);
        __m256i a = _mm256_shuffle_epi8(_mm256_loadu2_m128i(pairs + 2, pairs), by_field);
        __m256i b = _mm256_shuffle_epi8(_mm256_loadu2_m128i(pairs + 3, pairs + 1), by_field);
        __m256i values = _mm256_permute4x64_epi64(_mm256_unpacklo_epi32(a, b), 0xD8);
        __m256i weights = _mm256_permute4x64_epi64(_mm256_unpackhi_epi32(a, b), 0xD8);
        __m256 w_re = _mm256_cvtph_ps(_mm256_castsi256_si128(weights));
        __m256 w_im = _mm256_cvtph_ps(_mm256_extracti128_si256(weights, 1));

        _mm256_store_ps(run->weight_re + at, w_re);
        _mm256_store_ps(run->weight_im + at, w_im);
        _mm256_store_ps(run->pull_re + at, w_re * _mm256_cvtph_ps(_mm256_castsi256_si128(values)));
        _mm256_store_ps(run->pull_im + at,
                        w_im * _mm256_cvtph_ps(_mm256_extracti128_si256(values, 1)));
    }
}

static inline __m256 join(__m256 a, __m256 b, bool sum)
{
    return sum ? _mm256_add_ps(a, b) : _mm256_min_ps(a, b);
}

static ALWAYS_INLINE void fold(__m256 *values, int half_size, bool sum, __m256 *zero, __m256 *one)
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

/* ---- Slicing ---- */

struct bowl {
    __m256 unit, curve, tilt, centre, shear;
};

static ALWAYS_INLINE struct bowl find_bowl(const struct cell_run *run, int at, cf32 x, cf32 y,
                                           bool coupled)
{
    __m256 w_re = _mm256_load_ps(run->weight_re + at), w_im = _mm256_load_ps(run->weight_im + at);
    __m256 p_re = _mm256_load_ps(run->pull_re + at), p_im = _mm256_load_ps(run->pull_im + at);
    __m256 xx = w_re * (x.re * x.re) + w_im * (x.im * x.im);
    __m256 xy = w_re * (x.re * y.re) + w_im * (x.im * y.im);
    __m256 yy = w_re * (y.re * y.re) + w_im * (y.im * y.im);
    __m256 pull_x = p_re * x.re + p_im * x.im, pull_y = p_re * y.re + p_im * y.im;
    __m256 unit = coupled ? _mm256_add_ps(yy, all(DEMAP_TINY)) : all(1), inverse = 1 / unit;

    return (struct bowl){unit, xx * inverse, (pull_x + pull_x + xy) * inverse,
                         pull_y * inverse + 0.5F, xy * inverse};
}

static inline __m256 cost_across(__m256 t, float most)
{
    __m256 within = _mm256_min_ps(_mm256_max_ps(t, all(1 - most)), all(most));
    __m256 r = _mm256_round_ps(within, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);

    return r * (r - t - t);
}

/* The levels x and -x share their products, and all of their label but the first bit. */
static ALWAYS_INLINE void slice_run(struct cell_run *run, struct qam_axis axis, int bits,
                                    bool coupled)
{
    const int most = 1 << (bits - 1);

    for (int at = 0, count = run->count; at < count; at += DEMAP_LANES) {
        struct bowl bowl = find_bowl(run, at, axis.along, axis.across, coupled);
        __m256 costs[MAX_LEVELS / 2], zero = all(0), one = zero;
#pragma GCC unroll 32
        for (int i = 0; i < most; i++) {
            float x = most - 0.5F - i;
            __m256 even = bowl.curve * (x * x), odd = bowl.tilt * x, shift = bowl.shear * x;
            __m256 above = even - odd, below = even + odd;
            if (coupled) {
                above += cost_across(bowl.centre - shift, most);
                below += cost_across(bowl.centre + shift, most);
            }
            zero = i ? _mm256_min_ps(zero, above) : above;
            one = i ? _mm256_min_ps(one, below) : below;
            costs[gray(i)] = _mm256_min_ps(above, below);
        }

        __m256 scale = bowl.unit * (0.5F * LLR_SCALE);
#pragma GCC unroll 6
        for (int bit = 0; bit < bits; bit++) {
            if (bit)
                fold(costs, most >> bit, false, &zero, &one);
            _mm256_store_ps(run->llrs[axis.plane + 2 * bit] + at, (one - zero) * scale);
        }
    }
}

static ALWAYS_INLINE void slice_sized(struct cell_run *run, struct qam_axis axis, bool coupled)
{
    if (axis.bits == 1)
        slice_run(run, axis, 1, coupled);
    else if (axis.bits == 2)
        slice_run(run, axis, 2, coupled);
    else if (axis.bits == 3)
        slice_run(run, axis, 3, coupled);
    else if (axis.bits == 4)
        slice_run(run, axis, 4, coupled);
    else if (axis.bits == 5)
        slice_run(run, axis, 5, coupled);
    else
        slice_run(run, axis, 6, coupled);
}

static void slice(struct cell_run *run, const struct qam_axis *axis)
{
    if (axis->coupled)
        slice_sized(run, *axis, true);
    else
        slice_sized(run, *axis, false);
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
    __m256 w_re = _mm256_load_ps(run->weight_re + at) * 0.5F;
    __m256 w_im = _mm256_load_ps(run->weight_im + at) * 0.5F;
    __m256 p_re = _mm256_load_ps(run->pull_re + at), p_im = _mm256_load_ps(run->pull_im + at);

    costs[0] = all(0);
    for (int bit = set.bits - 1, done = 1; bit >= 0; bit--, done *= 2) {
        __m256 prior = load_priors(run, set.plane + bit * set.plane_step, at) * (1.0F / LLR_SCALE);
        for (int i = 0; i < done; i++)
            costs[done + i] = costs[i] + prior;
    }
    for (int i = 0; i < 1 << set.bits; i++) {
        float u = set.points[i].re, v = set.points[i].im;
        costs[i] += (w_re * u - p_re) * u + (w_im * v - p_im) * v;
        least = _mm256_min_ps(least, costs[i]);
    }
    return least;
}

static ALWAYS_INLINE void search_run(struct cell_run *run, struct point_set set, bool exact)
{
    __m256 *costs = (__m256 *)run->costs;

    for (int at = 0, count = run->count; at < count; at += DEMAP_LANES) {
        __m256 least = cost_points(run, at, set), zero, one;
        for (int i = 0; exact && i < 1 << set.bits; i++)
            costs[i] = quick_exp(least - costs[i]);
        for (int bit = 0; bit < set.bits; bit++) {
            int plane = set.plane + bit * set.plane_step;
            fold(costs, 1 << (set.bits - 1 - bit), exact, &zero, &one);
            __m256 posterior = exact ? quick_log(zero) - quick_log(one) : one - zero;
            _mm256_store_ps(run->llrs[plane] + at,
                            posterior * LLR_SCALE - load_priors(run, plane, at));
        }
    }
}

static void search(struct cell_run *run, const struct point_set *set, bool exact)
{
    if (exact)
        search_run(run, *set, true);
    else
        search_run(run, *set, false);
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

const struct demap_kernels demap_kernels_avx2 = {load, slice, search, round_llrs};
