#include "interleave/cells.h"

enum { TILE = 8 }; /* cells in a cache line */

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
#pragma GCC unroll 4
    for (int j = 0; j < count; j++)
        out[to[j]] = in[j];
}

void cells_transpose(const any_cell *restrict in, int in_stride, int lines, int length,
                     any_cell *restrict out, int out_stride)
{
    int i = 0;

    for (; i + TILE <= lines; i += TILE)
        for (ptrdiff_t j = 0; j < length; j++)
            for (ptrdiff_t k = i; k < i + TILE; k++)
                out[j * out_stride + k] = in[k * in_stride + j];
    for (; i < lines; i++)
        for (ptrdiff_t j = 0; j < length; j++)
            out[j * out_stride + i] = in[(ptrdiff_t)i * in_stride + j];
}
