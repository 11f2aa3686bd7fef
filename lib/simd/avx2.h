/* The operations of simd/vector.h in which AVX2 differs from AVX-512. */
#pragma once

static inline vi8 vi8_if_equal(vi8 a, vi8 b, vi8 then, vi8 otherwise)
{
    return (vi8)_mm256_blendv_epi8((__m256i)otherwise, (__m256i)then,
                                   _mm256_cmpeq_epi8((__m256i)a, (__m256i)b));
}

/* The instruction would give 0 for a sign of 0. */
static inline vi8 vi8_negate_where(vi8 value, vi8 negative)
{
    return (vi8)_mm256_sign_epi8((__m256i)value, (__m256i)(negative | 1));
}

static inline vi16 vi16_negate_where(vi16 value, vi16 negative)
{
    return (vi16)_mm256_sign_epi16((__m256i)value, (__m256i)(negative | 1));
}

static inline int vi8_count_negative(vi8 a)
{
    return __builtin_popcount(_mm256_movemask_epi8((__m256i)a));
}

static inline vf32 vf32_floor(vf32 a)
{
    return _mm256_floor_ps(a);
}

static inline vf32 vf32_round(vf32 a)
{
    return _mm256_round_ps(a, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
}

static inline vf32 vf32_from_bytes(const int8_t *bytes)
{
    return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadu_si64(bytes)));
}

static inline vi8 vi8_from_floats(const vf32 floats[4])
{
    const vi32 in_order = {0, 4, 1, 5, 2, 6, 3, 7};

    return (vi8)_mm256_permutevar8x32_epi32(x86_pack_floats(floats), (__m256i)in_order);
}

static inline vf32 complex_sub_add(vf32 a, vf32 b)
{
    return _mm256_addsub_ps(a, b);
}

static inline vf32 complex_load_twice(const float *reals)
{
    const vi32 twice = {0, 0, 1, 1, 2, 2, 3, 3};

    return _mm256_permutevar_ps(_mm256_broadcast_ps((const void *)reals), (__m256i)twice);
}

static inline vf32 complex_sum_each(const vf32 vectors[VECTOR_COMPLEX])
{
    vf32 twos[2];

    for (int odd = 0; odd < 2; odd++)
        twos[odd] = _mm256_permute2f128_ps(vectors[odd], vectors[odd + 2], 0x20) +
                    _mm256_permute2f128_ps(vectors[odd], vectors[odd + 2], 0x31);
    return x86_add_neighbours(twos[0], twos[1]);
}

static inline void complex_store_soft(soft *to, vf32 cells, vf32 weights)
{
    __m128i a = _mm256_cvtps_ph(cells, _MM_FROUND_TO_NEAREST_INT);
    __m128i b = _mm256_cvtps_ph(weights, _MM_FROUND_TO_NEAREST_INT);

    _mm_storeu_si128((__m128i_u *)to, _mm_unpacklo_epi32(a, b));
    _mm_storeu_si128((__m128i_u *)to + 1, _mm_unpackhi_epi32(a, b));
}

static inline struct split_soft split_load_soft(const soft *from)
{
    const __m256i by_field = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15));
    const __m128i_u *pairs = (const __m128i_u *)from;
    __m256i a = _mm256_shuffle_epi8(_mm256_loadu2_m128i(pairs + 2, pairs), by_field);
    __m256i b = _mm256_shuffle_epi8(_mm256_loadu2_m128i(pairs + 3, pairs + 1), by_field);
    __m256i values = _mm256_permute4x64_epi64(_mm256_unpacklo_epi32(a, b), 0xD8);
    __m256i weights = _mm256_permute4x64_epi64(_mm256_unpackhi_epi32(a, b), 0xD8);

    return (struct split_soft){_mm256_cvtph_ps(_mm256_castsi256_si128(values)),
                               _mm256_cvtph_ps(_mm256_extracti128_si256(values, 1)),
                               _mm256_cvtph_ps(_mm256_castsi256_si128(weights)),
                               _mm256_cvtph_ps(_mm256_extracti128_si256(weights, 1))};
}

static ALWAYS_INLINE void x86_transpose_parts(vf32 *v, int stride)
{
    vf32 top = v[0], bottom = v[stride];

    v[0] = _mm256_permute2f128_ps(top, bottom, 0x20);
    v[stride] = _mm256_permute2f128_ps(top, bottom, 0x31);
}
