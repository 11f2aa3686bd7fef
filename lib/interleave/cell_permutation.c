#include "interleave/cell_permutation.h"

enum { LINE = 8 }; /* cells in a cache line */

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

    for (; j + LINE <= count; j += LINE) {
        prefetch_ahead(in + j);
        for (int i = 0; i < LINE; i++)
            out[to[j + i]] = in[j + i];
    }
    for (; j < count; j++)
        out[to[j]] = in[j];
}
