/* The elements of the raw streams; see t2pipe-streams(5). */
#pragma once

#include <string.h>

#include "base/util.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "streams are written as they lie");

enum stream_kind { STREAM_BITS, STREAM_LLR, STREAM_CF32, STREAM_SOFT, STREAM_TS };

extern const char *const stream_kind_names[];

enum {
    LLR_SCALE = 4, /* an llr is round(4 ln(P0/P1)) */
    LLR_MAX = 127,
    TS_PACKET = 188,
    TS_SYNC = 0x47,
    CELL_SIZE = 8, /* bytes of a cf32 cell and of a soft one */
    CACHE_LINE_CELLS = 8,
};

typedef struct {
    float re, im;
} cf32;

typedef uint16_t half; /* IEEE 754 binary16 */

#define HALF_MAX 65504.0F
enum { HALF_NAN = 0x7E00 };

/* An equalised cell, and 1/variance of each axis. Weight 0 means erased. */
typedef struct {
    half re, im, weight_re, weight_im;
} soft;

/* Either kind, for the permutations, which only move cells. */
typedef uint64_t __attribute__((may_alias, aligned(2))) any_cell;

static inline float half_to_float(half h)
{
    uint32_t bits = (uint32_t)(h & 0x7FFF) << 13;
    float value;

    memcpy(&value, &bits, 4);
    value *= 0x1p112F; /* moves the exponent's bias, and normalises a subnormal */
    memcpy(&bits, &value, 4);
    bits |= (h & 0x7C00) == 0x7C00 ? 0x7F800000 : 0;
    bits |= (uint32_t)(h & 0x8000) << 16;
    memcpy(&value, &bits, 4);
    return value;
}

/* Rounds to even and saturates, so that the result is always finite. */
static inline half half_from_float(float value)
{
    float size = __builtin_fabsf(value);
    uint32_t sign, bits, small;

    size = size < HALF_MAX ? size : HALF_MAX;
    float shifted = size + 0.5F; /* leaves a subnormal's rounded bits at the bottom */
    memcpy(&sign, &value, 4);
    memcpy(&bits, &size, 4);
    memcpy(&small, &shifted, 4);
    uint32_t normal = (bits - (112U << 23) + 0xFFF + (bits >> 13 & 1)) >> 13;
    return (half)((sign >> 16 & 0x8000) | (size < 0x1p-14F ? small - 0x3F000000 : normal));
}

static inline soft soft_cell(cf32 cell, float weight)
{
    half w = half_from_float(weight);

    return (soft){half_from_float(cell.re), half_from_float(cell.im), w, w};
}

/* A cell of an unused FEC block. */
static inline bool soft_is_filler(const soft *cell)
{
    return (cell->re & 0x7FFF) > 0x7C00 && (cell->im & 0x7FFF) > 0x7C00;
}

static inline cf32 cf32_add(cf32 a, cf32 b)
{
    return (cf32){a.re + b.re, a.im + b.im};
}

static inline cf32 cf32_sub(cf32 a, cf32 b)
{
    return (cf32){a.re - b.re, a.im - b.im};
}

static inline cf32 cf32_mul(cf32 a, cf32 b)
{
    return (cf32){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline cf32 cf32_conj(cf32 a)
{
    return (cf32){a.re, -a.im};
}

static inline cf32 cf32_scale(cf32 a, float factor)
{
    return (cf32){a.re * factor, a.im * factor};
}

static inline float cf32_power(cf32 a)
{
    return a.re * a.re + a.im * a.im;
}

/* exp(i radians). */
cf32 cf32_turn(double radians);

/* The index of the first cell with a NaN or an infinity in it, or `count`. */
size_t cf32_first_bad(const cf32 *cells, size_t count);

/* The same, and a negative weight is bad too. */
size_t soft_first_bad(const soft *cells, size_t count);
