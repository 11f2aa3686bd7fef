/*
 * Moving bits and LLRs, one to a byte. A tile is transposed by perfect shuffles, each of which
 * rotates the index of every byte by one place.
 */
#pragma once

#include "base/cpu.h"

enum { TILE_WIDTH = 16, TILE_ROWS = 32 };

/* Part of a matrix: byte j of row r is at r * stride + j, and in the planes at start[j] + r. */
struct strip {
    int width; /* 2 to TILE_WIDTH */
    int stride;
    int rows; /* a multiple of TILE_ROWS */
    const int *start;
};

/*
 * Otherwise each row is taken as TILE_WIDTH bytes: a kernel reads or overwrites those that follow.
 */
static inline bool strip_is_dense(const struct strip *strip)
{
    return strip->stride == 2 || strip->stride == 4 || strip->stride == 8;
}

/* For the kernels: a tile is `lines` lines of TILE_WIDTH bytes, which this makes a constant. */
typedef void tile_move(struct strip strip, int lines, const int8_t *in, int8_t *out);

static ALWAYS_INLINE void strip_move(tile_move *move, const struct strip *strip, const int8_t *in,
                                     int8_t *out)
{
    if (!strip_is_dense(strip))
        move(*strip, TILE_WIDTH, in, out);
    else if (strip->width == 8)
        move(*strip, 8, in, out);
    else if (strip->width == 4)
        move(*strip, 4, in, out);
    else
        move(*strip, 2, in, out);
}

struct transpose_kernels {
    void (*split)(const struct strip *strip, const int8_t *rows, int8_t *planes);
    void (*merge)(const struct strip *strip, const int8_t *planes, int8_t *rows);

    /* A bit of 1 is a negative byte, as with LLRs. `size` counts the packed bytes. */
    void (*unpack)(const uint8_t *packed, int size, int8_t *bits);
    void (*pack)(const int8_t *bits, int size, uint8_t *packed);
};

extern const struct transpose_kernels transpose_kernels_c, transpose_kernels_avx2;

const struct transpose_kernels *transpose_kernels(enum cpu_level level);
