/* The operations of simd/vector.h in which AVX-512 differs from AVX2. */
#pragma once

static inline vi8 vi8_if_equal(vi8 a, vi8 b, vi8 then, vi8 otherwise)
{
    return (vi8)_mm512_mask_blend_epi8(_mm512_cmpeq_epi8_mask((__m512i)a, (__m512i)b),
                                       (__m512i)otherwise, (__m512i)then);
}

static inline vi8 vi8_negate_where(vi8 value, vi8 negative)
{
    return (vi8)_mm512_mask_sub_epi8((__m512i)value, _mm512_movepi8_mask((__m512i)negative),
                                     _mm512_setzero_si512(), (__m512i)value);
}

static inline vi16 vi16_negate_where(vi16 value, vi16 negative)
{
    return (vi16)_mm512_mask_sub_epi16((__m512i)value, _mm512_movepi16_mask((__m512i)negative),
                                       _mm512_setzero_si512(), (__m512i)value);
}

static inline int vi8_count_negative(vi8 a)
{
    return __builtin_popcountll(_mm512_movepi8_mask((__m512i)a));
}

static inline vf32 vf32_floor(vf32 a)
{
    return _mm512_roundscale_ps(a, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
}

static inline vf32 vf32_round(vf32 a)
{
    return _mm512_roundscale_ps(a, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
}

static inline vf32 vf32_from_bytes(const int8_t *bytes)
{
    return _mm512_cvtepi32_ps(_mm512_cvtepi8_epi32(_mm_loadu_si128((const __m128i_u *)bytes)));
}

static inline vi8 vi8_from_floats(const vf32 floats[4])
{
    const vi32 in_order = {0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15};

    return (vi8)_mm512_permutexvar_epi32((__m512i)in_order, x86_pack_floats(floats));
}

/* The product with 1 is exact. */
static inline vf32 complex_sub_add(vf32 a, vf32 b)
{
    return _mm512_fmaddsub_ps(a, vf32_all(1), b);
}

static inline vf32 complex_load_twice(const float *reals)
{
    const vi32 twice = {0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7};

    return _mm512_permutexvar_ps((__m512i)twice, _mm512_broadcast_f32x8(_mm256_loadu_ps(reals)));
}

static inline vf32 complex_sum_each(const vf32 vectors[VECTOR_COMPLEX])
{
    vf32 twos[2];

    for (int odd = 0; odd < 2; odd++) {
        const vf32 *v = vectors + odd;
        vf32 low = _mm512_shuffle_f32x4(v[0], v[2], 0x44) + _mm512_shuffle_f32x4(v[0], v[2], 0xEE);
        vf32 high = _mm512_shuffle_f32x4(v[4], v[6], 0x44) + _mm512_shuffle_f32x4(v[4], v[6], 0xEE);

        twos[odd] = _mm512_shuffle_f32x4(low, high, 0x88) + _mm512_shuffle_f32x4(low, high, 0xDD);
    }
    return x86_add_neighbours(twos[0], twos[1]);
}

static inline void complex_store_soft(soft *to, vf32 cells, vf32 weights)
{
    const vi32 by_turns = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
    __m512i a = _mm512_castsi256_si512(_mm512_cvtps_ph(cells, _MM_FROUND_TO_NEAREST_INT));
    __m512i b = _mm512_castsi256_si512(_mm512_cvtps_ph(weights, _MM_FROUND_TO_NEAREST_INT));

    _mm512_storeu_si512(to, _mm512_permutex2var_epi32(a, (__m512i)by_turns, b));
}

static inline struct split_soft split_load_soft(const soft *from)
{
    const vi16 fields = {0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60,
                         1, 5, 9, 13, 17, 21, 25, 29, 33, 37, 41, 45, 49, 53, 57, 61};
    __m512i low = _mm512_loadu_si512(from), high = _mm512_loadu_si512(from + VECTOR_COMPLEX);
    __m512i values = _mm512_permutex2var_epi16(low, (__m512i)fields, high);
    __m512i weights = _mm512_permutex2var_epi16(low, (__m512i)(fields + 2), high);

    return (struct split_soft){_mm512_cvtph_ps(_mm512_castsi512_si256(values)),
                               _mm512_cvtph_ps(_mm512_extracti64x4_epi64(values, 1)),
                               _mm512_cvtph_ps(_mm512_castsi512_si256(weights)),
                               _mm512_cvtph_ps(_mm512_extracti64x4_epi64(weights, 1))};
}

static ALWAYS_INLINE void x86_transpose_parts(vf32 *v, int stride)
{
    vf32 even_top = _mm512_shuffle_f32x4(v[0], v[stride], 0x88);
    vf32 odd_top = _mm512_shuffle_f32x4(v[0], v[stride], 0xDD);
    vf32 even_bottom = _mm512_shuffle_f32x4(v[2 * stride], v[3 * stride], 0x88);
    vf32 odd_bottom = _mm512_shuffle_f32x4(v[2 * stride], v[3 * stride], 0xDD);

    v[0] = _mm512_shuffle_f32x4(even_top, even_bottom, 0x88);
    v[stride] = _mm512_shuffle_f32x4(odd_top, odd_bottom, 0x88);
    v[2 * stride] = _mm512_shuffle_f32x4(even_top, even_bottom, 0xDD);
    v[3 * stride] = _mm512_shuffle_f32x4(odd_top, odd_bottom, 0xDD);
}
