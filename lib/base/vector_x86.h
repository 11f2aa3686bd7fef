/* The operations of base/vector.h, for AVX2 and AVX-512. */
#pragma once

#include <immintrin.h>

#if VECTOR_BYTES == 64
#define X86(operation) _mm512_##operation
typedef __m512i x86_integers;
#else
#define X86(operation) _mm256_##operation
typedef __m256i x86_integers;
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): `type` is one */
#define BINARY(type, name, operation)                                                              \
    static inline type name(type a, type b)                                                        \
    {                                                                                              \
        return (type)X86(operation)((x86_integers)a, (x86_integers)b);                             \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

BINARY(vi8, vi8_add_sat, adds_epi8)
BINARY(vi8, vi8_sub_sat, subs_epi8)
BINARY(vi8, vu8_sub_sat, subs_epu8)
BINARY(vi8, vi8_min, min_epi8)
BINARY(vi8, vi8_max, max_epi8)
BINARY(vi8, vu8_min, min_epu8)
BINARY(vi8, vu8_max, max_epu8)
BINARY(vi16, vi16_min, min_epi16)
BINARY(vi16, vi16_max, max_epi16)
BINARY(vi16, vi16_mul_q15, mulhrs_epi16)
BINARY(vi16, vu16_sub_sat, subs_epu16)
BINARY(vu16, vu16_mul_high, mulhi_epu16)
BINARY(vu16, vu16_mean, avg_epu16)

#undef BINARY

static inline vi8 vi8_abs(vi8 a)
{
    return (vi8)X86(abs_epi8)((x86_integers)a);
}

static inline vi16 vi16_abs(vi16 a)
{
    return (vi16)X86(abs_epi16)((x86_integers)a);
}

#if VECTOR_BYTES == 64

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

#else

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

#endif

/* Makes the compiler compute a value here, and not keep its operands in registers for later. */
#define VECTOR_SETTLE(value) __asm__("" : "+v"(value))
