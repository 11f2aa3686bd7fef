#include "base/transpose_kernels.h"

#include <string.h>

enum { SIDE = TILE_WIDTH };

static const uint64_t each_byte = 0x0101010101010101, diagonal = 0x8040201008040201;

struct tile {
    int8_t bytes[2][SIDE * SIDE];
};

/* Shuffles the first `lines` lines of bytes[0] until `factor` runs of them are interleaved. */
static ALWAYS_INLINE const int8_t *shuffle(struct tile *tile, int lines, int factor)
{
    int from = 0;

#pragma GCC unroll 4
    for (int done = 1; done < factor; done *= 2, from ^= 1) {
        for (int i = 0; i < lines * SIDE / 2; i++) {
            tile->bytes[!from][2 * i] = tile->bytes[from][i];
            tile->bytes[!from][2 * i + 1] = tile->bytes[from][lines * SIDE / 2 + i];
        }
    }
    return tile->bytes[from];
}

static inline void split_tiles(struct strip strip, int lines, const int8_t *rows, int8_t *planes)
{
    int pitch = lines < SIDE ? SIDE : strip.stride;
    struct tile tile;

    for (int r = 0; r < strip.rows; r += SIDE) {
        for (int i = 0; i < lines; i++)
            memcpy(tile.bytes[0] + i * SIDE, rows + r * strip.stride + i * pitch, SIDE);
        const int8_t *turned = shuffle(&tile, lines, SIDE);
        for (int j = 0; j < strip.width; j++)
            memcpy(planes + strip.start[j] + r, turned + j * SIDE, SIDE);
    }
}

static inline void merge_tiles(struct strip strip, int lines, const int8_t *planes, int8_t *rows)
{
    int pitch = lines < SIDE ? SIDE : strip.stride;
    struct tile tile = {0};

    for (int r = 0; r < strip.rows; r += SIDE) {
        for (int j = 0; j < strip.width; j++)
            memcpy(tile.bytes[0] + j * SIDE, planes + strip.start[j] + r, SIDE);
        const int8_t *turned = shuffle(&tile, lines, lines);
        for (int i = 0; i < lines; i++)
            memcpy(rows + r * strip.stride + i * pitch, turned + i * SIDE, SIDE);
    }
}

static void split(const struct strip *strip, const int8_t *rows, int8_t *planes)
{
    strip_move(split_tiles, strip, rows, planes);
}

static void merge(const struct strip *strip, const int8_t *planes, int8_t *rows)
{
    strip_move(merge_tiles, strip, planes, rows);
}

/* One multiplication shifts eight copies by nine places each, so that none meets another. */
static void unpack(const uint8_t *packed, int size, int8_t *bits)
{
    for (int i = 0; i < size; i++) {
        uint64_t signs = packed[i] * diagonal & each_byte << 7;
        memcpy(bits + 8 * i, &signs, sizeof signs);
    }
}

static void pack(const int8_t *bits, int size, uint8_t *packed)
{
    for (int i = 0; i < size; i++) {
        uint64_t signs;
        memcpy(&signs, bits + 8 * i, sizeof signs);
        packed[i] = (uint8_t)((signs >> 7 & each_byte) * diagonal >> 56);
    }
}

const struct transpose_kernels transpose_kernels_c = {split, merge, unpack, pack};

const struct transpose_kernels *transpose_kernels(enum cpu_level level)
{
#ifdef __x86_64__
    if (level >= CPU_AVX2)
        return &transpose_kernels_avx2;
#endif
    (void)level;
    return &transpose_kernels_c;
}
