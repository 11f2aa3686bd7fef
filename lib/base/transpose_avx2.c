/* The two halves of each register hold two tiles of 16 rows. */
#include <immintrin.h>
#include <string.h>

#include "base/transpose_kernels.h"

enum { SIDE = TILE_WIDTH };

static ALWAYS_INLINE void shuffle(__m256i *v, int lines, int factor)
{
#pragma GCC unroll 4
    for (int done = 1; done < factor; done *= 2) {
        __m256i next[SIDE];
#pragma GCC unroll 8
        for (int i = 0; i < lines / 2; i++) {
            next[2 * i] = _mm256_unpacklo_epi8(v[i], v[lines / 2 + i]);
            next[2 * i + 1] = _mm256_unpackhi_epi8(v[i], v[lines / 2 + i]);
        }
#pragma GCC unroll 16
        for (int i = 0; i < lines; i++)
            v[i] = next[i];
    }
}

static inline void split_tiles(struct strip strip, int lines, const int8_t *rows, int8_t *planes)
{
    ptrdiff_t stride = strip.stride, pitch = lines < SIDE ? SIDE : stride;

    for (int r = 0; r < strip.rows; r += TILE_ROWS) {
        const int8_t *low = rows + r * stride, *high = low + SIDE * stride;
        __m256i v[SIDE];
#pragma GCC unroll 16
        for (int i = 0; i < lines; i++)
            v[i] = _mm256_loadu2_m128i((const __m128i_u *)(high + i * pitch),
                                       (const __m128i_u *)(low + i * pitch));
        shuffle(v, lines, SIDE);
#pragma GCC unroll 16
        for (int j = 0; j < lines; j++)
            if (j < strip.width)
                _mm256_storeu_si256((__m256i_u *)(planes + strip.start[j] + r), v[j]);
    }
}

static inline void merge_tiles(struct strip strip, int lines, const int8_t *planes, int8_t *rows)
{
    ptrdiff_t stride = strip.stride, pitch = lines < SIDE ? SIDE : stride;
    const int8_t *plane[SIDE];

    for (int j = 0; j < lines; j++)
        plane[j] = planes + strip.start[j < strip.width ? j : 0];
    for (int r = 0; r < strip.rows; r += TILE_ROWS) {
        int8_t *low = rows + r * stride, *high = low + SIDE * stride;
        __m256i v[SIDE];
#pragma GCC unroll 16
        for (int j = 0; j < lines; j++)
            v[j] = _mm256_loadu_si256((const __m256i_u *)(plane[j] + r));
        shuffle(v, lines, lines);

        /* In rising order, so that each row overwrites the excess of the one before. */
#pragma GCC unroll 16
        for (int i = 0; i < lines; i++)
            _mm_storeu_si128((__m128i_u *)(low + i * pitch), _mm256_castsi256_si128(v[i]));
#pragma GCC unroll 16
        for (int i = 0; i < lines; i++)
            _mm_storeu_si128((__m128i_u *)(high + i * pitch), _mm256_extracti128_si256(v[i], 1));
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

static void unpack(const uint8_t *packed, int size, int8_t *bits)
{
    const int64_t ones = 0x0101010101010101;
    const __m256i spread = _mm256_setr_epi64x(0, ones, 2 * ones, 3 * ones);
    const __m256i places = _mm256_set1_epi64x(0x0102040810204080);
    int i = 0;

    for (int32_t four; i + 4 <= size; i += 4) {
        memcpy(&four, packed + i, sizeof four);
        __m256i set =
            _mm256_and_si256(_mm256_shuffle_epi8(_mm256_set1_epi32(four), spread), places);
        _mm256_storeu_si256((__m256i_u *)(bits + 8 * i), _mm256_cmpeq_epi8(set, places));
    }
    transpose_kernels_c.unpack(packed + i, size - i, bits + 8 * i);
}

static void pack(const int8_t *bits, int size, uint8_t *packed)
{
    const int64_t first = 0x0001020304050607, second = 0x08090A0B0C0D0E0F;
    const __m256i reverse = _mm256_setr_epi64x(first, second, first, second);
    int i = 0;

    for (; i + 4 <= size; i += 4) {
        __m256i v = _mm256_loadu_si256((const __m256i_u *)(bits + 8 * i));
        int32_t four = _mm256_movemask_epi8(_mm256_shuffle_epi8(v, reverse));
        memcpy(packed + i, &four, sizeof four);
    }
    transpose_kernels_c.pack(bits + 8 * i, size - i, packed + i);
}

const struct transpose_kernels transpose_kernels_avx2 = {split, merge, unpack, pack};
