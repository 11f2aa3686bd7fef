/*
 * The widest vector of the instruction set that a file is compiled for. The Makefile compiles each
 * NAME_vector.c once for every level of base/cpu.h that the processor family has.
 *
 * The types are the compiler's vectors, so the operators of C work lane by lane, and a cast keeps
 * the bits. What C has no operator for is declared here, and defined for each instruction set.
 */
#pragma once

#include "base/util.h"
#include "stream/types.h"

#if defined(__AVX512BW__)
#define VECTOR_BYTES 64
#define AT_THIS_LEVEL(family) family##_avx512
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#define AT_THIS_LEVEL(family) family##_avx2
#else
#define VECTOR_BYTES 16
#define AT_THIS_LEVEL(family) family##_neon
#endif

enum { VECTOR_FLOATS = VECTOR_BYTES / 4, VECTOR_COMPLEX = VECTOR_BYTES / 8 };

typedef int8_t vi8 __attribute__((vector_size(VECTOR_BYTES)));
typedef int16_t vi16 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint16_t vu16 __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t vi32 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t vu32 __attribute__((vector_size(VECTOR_BYTES)));
typedef float vf32 __attribute__((vector_size(VECTOR_BYTES)));

/* ---- Memory, at any alignment ---- */

static inline vi8 vi8_load(const void *from)
{
    vi8 value;

    memcpy(&value, from, sizeof value);
    return value;
}

static inline void vi8_store(void *to, vi8 value)
{
    memcpy(to, &value, sizeof value);
}

static inline vf32 vf32_load(const void *from)
{
    return (vf32)vi8_load(from);
}

static inline void vf32_store(void *to, vf32 value)
{
    vi8_store(to, (vi8)value);
}

/* ---- The same value in every lane ---- */

static inline vi8 vi8_all(int8_t value)
{
    return value - (vi8){0};
}

static inline vi16 vi16_all(int16_t value)
{
    return value - (vi16){0};
}

static inline vf32 vf32_all(float value)
{
    return value - (vf32){0};
}

/* All ones in the first `count` bytes, and zeros after them. `count` is from -64 to 64. */
static inline vi8 vi8_first(int count)
{
    static const int64_t ones_then_zeros[24] = {-1, -1, -1, -1, -1, -1, -1, -1};

    return vi8_load((const uint8_t *)ones_then_zeros + 64 - count);
}

/* ---- Integers. A `u` in the name takes the lanes as unsigned; `sat` saturates. ---- */

static inline vi8 vi8_add_sat(vi8 a, vi8 b);
static inline vi8 vi8_sub_sat(vi8 a, vi8 b);
static inline vi8 vu8_sub_sat(vi8 a, vi8 b);
static inline vi8 vi8_min(vi8 a, vi8 b);
static inline vi8 vi8_max(vi8 a, vi8 b);
static inline vi8 vu8_min(vi8 a, vi8 b);
static inline vi8 vu8_max(vi8 a, vi8 b);
static inline vi8 vi8_abs(vi8 a);
static inline vi8 vi8_if_equal(vi8 a, vi8 b, vi8 then, vi8 otherwise);
static inline vi8 vi8_negate_where(vi8 value, vi8 negative);
static inline int vi8_count_negative(vi8 a);

static inline vi16 vi16_min(vi16 a, vi16 b);
static inline vi16 vi16_max(vi16 a, vi16 b);
static inline vi16 vi16_abs(vi16 a);
static inline vi16 vi16_negate_where(vi16 value, vi16 negative);
static inline vi16 vi16_mul_q15(vi16 a, vi16 b); /* (a b + 2^14) >> 15 */
static inline vi16 vu16_sub_sat(vi16 a, vi16 b);
static inline vu16 vu16_mul_high(vu16 a, vu16 b); /* a b >> 16 */
static inline vu16 vu16_mean(vu16 a, vu16 b);     /* (a + b + 1) >> 1 */

/* ---- Floats ---- */

static inline vf32 vf32_min(vf32 a, vf32 b);
static inline vf32 vf32_max(vf32 a, vf32 b);
static inline vf32 vf32_floor(vf32 a);
static inline vf32 vf32_round(vf32 a);                        /* to even */
static inline vf32 vf32_less_product(vf32 c, vf32 a, vf32 b); /* c - a b, rounded once */

static inline vf32 vf32_from_bytes(const int8_t *bytes);

/* Four vectors of floats, each below 128, rounded and saturated into one of bytes. */
static inline vi8 vi8_from_floats(const vf32 floats[4]);

static inline vf32 vf32_abs(vf32 a)
{
    return (vf32)((vi32)a & INT32_MAX);
}

/* ---- Complex values, interleaved as in memory ---- */

static inline vf32 complex_all(cf32 value);
static inline vf32 complex_swap(vf32 a);                   /* (im, re) */
static inline vf32 complex_re_twice(vf32 a);               /* (re, re) */
static inline vf32 complex_im_twice(vf32 a);               /* (im, im) */
static inline vf32 complex_sub_add(vf32 a, vf32 b);        /* (a.re - b.re, a.im + b.im) */
static inline vf32 complex_load_twice(const float *reals); /* (x, x) for each of VECTOR_COMPLEX */

/*
 * Value i of the result is the sum of the values of vectors[i], by adding halves again and again.
 */
static inline vf32 complex_sum_each(const vf32 vectors[VECTOR_COMPLEX]);

/* Value j of vector i changes places with value i of vector j. */
static ALWAYS_INLINE void complex_transpose(vf32 v[VECTOR_COMPLEX]);

/* The weights are (wI, wQ). All must be within the range of a half. */
static inline void complex_store_soft(soft *to, vf32 cells, vf32 weights);

/* Rounded as cf32_mul() rounds. */
static inline vf32 complex_mul(vf32 a, vf32 b)
{
    return complex_sub_add(a * complex_re_twice(b), complex_swap(a) * complex_im_twice(b));
}

/* ---- Complex values, with the real and the imaginary parts apart ---- */

struct split {
    vf32 re, im;
};

struct split_soft {
    vf32 re, im, weight_re, weight_im;
};

/* Lane i of a split vector is value split_order(i) in memory: whatever takes fewest shuffles. */
static inline int split_order(int lane);
static inline struct split split_load(const cf32 *from);
static inline void split_store(cf32 *to, struct split value);

/* In the order of memory. */
static inline struct split_soft split_load_soft(const soft *from);

/* Lane j of vector i changes places with lane i of vector j. */
static ALWAYS_INLINE void vf32_transpose(vf32 v[VECTOR_FLOATS]);

#ifdef __x86_64__
#include "simd/x86.h"
#else
#include "simd/neon.h"
#endif
