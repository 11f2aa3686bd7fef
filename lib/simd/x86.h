/* The operations of simd/vector.h, that AVX2 and AVX-512 have alike. */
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

static inline vf32 vf32_min(vf32 a, vf32 b)
{
    return X86(min_ps)(a, b);
}

static inline vf32 vf32_max(vf32 a, vf32 b)
{
    return X86(max_ps)(a, b);
}

static inline vf32 vf32_less_product(vf32 c, vf32 a, vf32 b)
{
    return X86(fnmadd_ps)(a, b, c);
}

/* Packed within each 128 bits, so that the caller has to reorder groups of four bytes. */
static inline x86_integers x86_pack_floats(const vf32 floats[4])
{
    return X86(packs_epi16)(
        X86(packs_epi32)(X86(cvtps_epi32)(floats[0]), X86(cvtps_epi32)(floats[1])),
        X86(packs_epi32)(X86(cvtps_epi32)(floats[2]), X86(cvtps_epi32)(floats[3])));
}

static inline vf32 complex_all(cf32 value)
{
    double both;

    memcpy(&both, &value, sizeof both);
    return (vf32)X86(set1_pd)(both);
}

static inline vf32 complex_swap(vf32 a)
{
    return X86(permute_ps)(a, 0xB1);
}

static inline vf32 complex_re_twice(vf32 a)
{
    return X86(moveldup_ps)(a);
}

static inline vf32 complex_im_twice(vf32 a)
{
    return X86(movehdup_ps)(a);
}

/* In each 128 bits: the sum of a's two values, and that of b's. */
static inline vf32 x86_add_neighbours(vf32 a, vf32 b)
{
    return X86(shuffle_ps)(a, b, 0x44) + X86(shuffle_ps)(a, b, 0xEE);
}

/* In each 128 bits, lanes 0 and 1 come from the first vector in memory, and 2 and 3 from the
 * second. */
static inline int split_order(int lane)
{
    return lane / 4 * 2 + lane % 2 + (lane & 2 ? VECTOR_COMPLEX : 0);
}

static inline struct split split_load(const cf32 *from)
{
    vf32 low = vf32_load(from), high = vf32_load(from + VECTOR_COMPLEX);

    return (struct split){X86(shuffle_ps)(low, high, 0x88), X86(shuffle_ps)(low, high, 0xDD)};
}

static inline void split_store(cf32 *to, struct split value)
{
    vf32_store(to, X86(unpacklo_ps)(value.re, value.im));
    vf32_store(to + VECTOR_COMPLEX, X86(unpackhi_ps)(value.re, value.im));
}

/* Transposes the squares of 4 x 4 that four vectors have in each 128 bits. */
static inline void x86_transpose_squares(vf32 v[4])
{
    vf32 low01 = X86(unpacklo_ps)(v[0], v[1]), high01 = X86(unpackhi_ps)(v[0], v[1]);
    vf32 low23 = X86(unpacklo_ps)(v[2], v[3]), high23 = X86(unpackhi_ps)(v[2], v[3]);

    v[0] = X86(shuffle_ps)(low01, low23, 0x44);
    v[1] = X86(shuffle_ps)(low01, low23, 0xEE);
    v[2] = X86(shuffle_ps)(high01, high23, 0x44);
    v[3] = X86(shuffle_ps)(high01, high23, 0xEE);
}

/* Part j of v[i stride] changes places with part i of v[j stride]; a part has 128 bits. */
static ALWAYS_INLINE void x86_transpose_parts(vf32 *v, int stride);

static ALWAYS_INLINE void vf32_transpose(vf32 v[VECTOR_FLOATS])
{
#pragma GCC unroll 4
    for (int i = 0; i < VECTOR_FLOATS; i += 4)
        x86_transpose_squares(v + i);
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++)
        x86_transpose_parts(v + i, 4);
}

static ALWAYS_INLINE void complex_transpose(vf32 v[VECTOR_COMPLEX])
{
#pragma GCC unroll 4
    for (int i = 0; i < VECTOR_COMPLEX; i += 2) {
        vf32 top = v[i], bottom = v[i + 1];

        v[i] = X86(shuffle_ps)(top, bottom, 0x44);
        v[i + 1] = X86(shuffle_ps)(top, bottom, 0xEE);
    }
    x86_transpose_parts(v, 2);
    x86_transpose_parts(v + 1, 2);
}

#if VECTOR_BYTES == 64
#include "simd/avx512.h"
#else
#include "simd/avx2.h"
#endif

/* Makes the compiler compute a value here, and not keep its operands in registers for later. */
#define VECTOR_SETTLE(value) __asm__("" : "+v"(value))
