#include "bicm/mapper.h"

#include "base/bits.h"
#include "fec/words.h"

enum { RUN = 8 }; /* labels that fill whole bytes */

struct mapper *mapper_new(const struct alphabet *alphabet)
{
    struct mapper *mapper = alloc(1, sizeof *mapper + alphabet->size * sizeof(cf32));

    mapper->bits = alphabet->bits;
    for (int label = 0; label < alphabet->size; label++) {
        struct point point = alphabet_point(alphabet, label);
        mapper->points[label] = (cf32){(float)point.re, (float)point.im};
    }
    return mapper;
}

/* Each half of a run lies within one word. */
static ALWAYS_INLINE void map_runs(const cf32 *points, int width, const uint8_t *bits, int runs,
                                   cf32 *cells)
{
    for (int run = 0; run < runs; run++, bits += width, cells += RUN) {
        uint64_t halves[] = {word_load(bits), word_load(bits + width / 2) << width % 2 * 4};
#pragma GCC unroll 8
        for (int i = 0; i < RUN; i++) {
            int shift = WORD_BITS - (i % (RUN / 2) + 1) * width;
            cells[i] = points[halves[i / (RUN / 2)] >> shift & ((1U << width) - 1)];
        }
    }
}

void map_cells(const struct mapper *mapper, const uint8_t *bits, int count, cf32 *cells)
{
    int width = mapper->bits;

    /* The last cells go one by one, as a word would reach past the bits. */
    int runs = MAX(count - WORD_BITS / width, 0) / RUN;
    if (width == 8)
        map_runs(mapper->points, 8, bits, runs, cells);
    else if (width == 6)
        map_runs(mapper->points, 6, bits, runs, cells);
    else if (width == 4)
        map_runs(mapper->points, 4, bits, runs, cells);
    else if (width == 2)
        map_runs(mapper->points, 2, bits, runs, cells);
    else
        map_runs(mapper->points, width, bits, runs, cells);

    size_t at = (size_t)runs * RUN * width;
    for (int i = runs * RUN; i < count; i++)
        cells[i] = mapper->points[bits_read(bits, &at, width)];
}
