#include "interleave/cell_permutation.h"

void cells_gather(const uint16_t *from, int count, const any_cell *restrict in,
                  any_cell *restrict out)
{
#pragma GCC unroll 4
    for (int j = 0; j < count; j++)
        out[j] = in[from[j]];
}

void cells_scatter(const uint16_t *to, int count, const any_cell *restrict in,
                   any_cell *restrict out)
{
    int j = 0;

    for (; j + CACHE_LINE_CELLS <= count; j += CACHE_LINE_CELLS) {
        prefetch_ahead(in + j);
        for (int i = 0; i < CACHE_LINE_CELLS; i++)
            out[to[j + i]] = in[j + i];
    }
    for (; j < count; j++)
        out[to[j]] = in[j];
}
