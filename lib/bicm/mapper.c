#include "bicm/mapper.h"

#include "base/bits.h"
#include "fec/words.h"

enum { RUN = 4 }; /* labels that one word holds, wherever in a byte the first starts */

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

void map_cells(const struct mapper *mapper, const uint8_t *bits, int count, cf32 *cells)
{
    const int width = mapper->bits;
    size_t at = 0, end = (size_t)count * width;

    for (; at + WORD_BITS <= end; at += RUN * width) {
        uint64_t word = word_load(bits + at / 8) << at % 8;
        for (int i = 0; i < RUN; i++, word <<= width)
            *cells++ = mapper->points[word >> (WORD_BITS - width)];
    }
    while (at < end)
        *cells++ = mapper->points[bits_read(bits, &at, width)];
}
