/* Two loops of stream/cell_kernels.h. The compiler vectorises them for each level by itself. */
#pragma once

#include "stream/cell_kernels.h"

static inline bool has_bad_cell(const any_cell *cells, size_t count, struct cell_format format)
{
    uint64_t overflow = 0, all = 0;

    for (size_t i = 0; i < count; i++) {
        overflow |= (cells[i] & format.exponents) + format.carries;
        all |= cells[i];
    }
    return overflow & (format.exponents + format.carries) || all & format.forbidden_signs;
}

static inline size_t first_bad(const any_cell *cells, size_t count,
                               const struct cell_format *format)
{
    enum { RUN = 512 };
    size_t at = 0;

    while (at < count && !has_bad_cell(cells + at, MIN(count - at, RUN), *format))
        at += MIN(count - at, RUN);
    while (at < count && !has_bad_cell(cells + at, 1, *format))
        at++;
    return at;
}

static inline void blend(const any_cell *kept, const any_cell *moved, uint64_t mask, int count,
                         any_cell *restrict out)
{
    for (int i = 0; i < count; i++)
        out[i] = (kept[i] & ~mask) | (moved[i] & mask);
}
