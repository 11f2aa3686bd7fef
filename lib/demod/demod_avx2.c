/* No fused multiply-add, so that the bits are those of the C kernels. */
#include <immintrin.h>

#include "demod/demod_kernels.h"

enum { PER_VECTOR = 4 }; /* complex values in a vector */

static inline __m256 load(const cf32 *values)
{
    return _mm256_loadu_ps(&values->re);
}

static inline __m256 pairs(float re, float im)
{
    return _mm256_setr_ps(re, im, re, im, re, im, re, im);
}

static inline __m256 swap(__m256 a)
{
    return _mm256_permute_ps(a, 0xB1);
}

static inline __m256 multiply(__m256 a, __m256 b)
{
    return _mm256_addsub_ps(a * _mm256_moveldup_ps(b), swap(a) * _mm256_movehdup_ps(b));
}

static inline __m256 everywhere(const cf32 *value)
{
    return pairs(value->re, value->im);
}

static bool condition(const cf32 *in, const struct conditioning *how, const cf32 *fine,
                      const cf32 *coarse, cf32 *out, int count)
{
    __m256 dc = everywhere(&how->dc), gains = pairs(how->i_gain, how->q_gain);
    __m256 cross = _mm256_set1_ps(how->i_into_q), limit = _mm256_set1_ps(how->limit);
    __m256 sign = _mm256_set1_ps(-0.0F), all_kept = sign;

    for (; count >= RAMP_RUN; count -= RAMP_RUN, coarse++) {
        __m256 common = everywhere(coarse);
        for (int i = 0; i < RAMP_RUN; i += PER_VECTOR, in += PER_VECTOR, out += PER_VECTOR) {
            __m256 x = load(in) - dc, scaled = x * gains;
            __m256 y = _mm256_blend_ps(scaled, scaled + _mm256_moveldup_ps(x) * cross, 0xAA);
            __m256 keep = _mm256_cmp_ps(_mm256_andnot_ps(sign, y), limit, _CMP_LE_OQ);
            y = _mm256_and_ps(y, _mm256_and_ps(keep, swap(keep)));
            _mm256_storeu_ps(&out->re, multiply(y, multiply(load(fine + i), common)));
            all_kept = _mm256_and_ps(all_kept, keep);
        }
    }
    return demod_kernels_c.condition(in, how, fine, coarse, out, count) ||
           _mm256_movemask_ps(all_kept) != 0xFF;
}

static void rotate(const cf32 *in, const cf32 *fine, const cf32 *coarse, cf32 *out, int count)
{
    for (; count >= RAMP_RUN; count -= RAMP_RUN, coarse++) {
        __m256 common = everywhere(coarse);
        for (int i = 0; i < RAMP_RUN; i += PER_VECTOR, in += PER_VECTOR, out += PER_VECTOR)
            _mm256_storeu_ps(&out->re, multiply(load(in), multiply(load(fine + i), common)));
    }
    demod_kernels_c.rotate(in, fine, coarse, out, count);
}

static void combine(const cf32 *values, int taps, const cf32 *weights, int stride, cf32 *out)
{
    enum { VECTORS = COMBINE_RUN / PER_VECTOR };
    __m256 by_re[VECTORS] = {0}, by_im[VECTORS] = {0};

    for (int t = 0; t < taps; t++) {
        __m256 re = _mm256_set1_ps(values[t].re), im = _mm256_set1_ps(values[t].im);
        for (int v = 0; v < VECTORS; v++) {
            __m256 w = load(weights + t * stride + v * PER_VECTOR);
            by_re[v] += w * re;
            by_im[v] += w * im;
        }
    }
    for (int v = 0; v < VECTORS; v++)
        _mm256_storeu_ps(&out[v * PER_VECTOR].re, _mm256_addsub_ps(by_re[v], swap(by_im[v])));
}

static inline __m128i to_halves(__m256 x)
{
    x = _mm256_max_ps(_mm256_min_ps(x, _mm256_set1_ps(HALF_MAX)), _mm256_set1_ps(-HALF_MAX));
    return _mm256_cvtps_ph(x, _MM_FROUND_TO_NEAREST_INT);
}

static void equalise(const cf32 *y, const cf32 *fine, const cf32 *coarse, const cf32 *h,
                     const float *precision, float scale, soft *out, int count)
{
    const __m256i twice = _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3);
    int at = 0;

    for (; at + RAMP_RUN <= count; coarse++) {
        __m256 common = everywhere(coarse);
        for (int i = 0; i < RAMP_RUN; i += PER_VECTOR, at += PER_VECTOR) {
            __m256 response = load(h + at), squares = response * response;
            __m256 power = squares + swap(squares);
            __m256 turned = multiply(load(y + at), multiply(load(fine + i), common));
            __m256 product = multiply(turned, _mm256_xor_ps(response, pairs(0.0F, -0.0F)));
            __m256 factors = _mm256_castps128_ps256(_mm_loadu_ps(precision + at) * scale);
            __m128i cells = to_halves(product * (1.0F / (power + LEAST_POWER)));
            __m128i weights = to_halves(power * _mm256_permutevar8x32_ps(factors, twice));
            _mm_storeu_si128((__m128i *)(out + at), _mm_unpacklo_epi32(cells, weights));
            _mm_storeu_si128((__m128i *)(out + at + 2), _mm_unpackhi_epi32(cells, weights));
        }
    }
    demod_kernels_c.equalise(y + at, fine, coarse, h + at, precision + at, scale, out + at,
                             count - at);
}

const struct demod_kernels demod_kernels_avx2 = {condition, rotate, combine, equalise};
