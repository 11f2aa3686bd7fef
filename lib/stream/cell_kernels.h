/* Loops over cells of either kind, which look at their bits and do no arithmetic. */
#pragma once

#include "base/cpu.h"
#include "stream/types.h"

/* A cell is bad if a field has all its exponent's bits set, or a sign that it may not have. */
struct cell_format {
    uint64_t exponents;
    uint64_t carries; /* the lowest bit of each exponent: added to all ones, it sets the sign */
    uint64_t forbidden_signs;
};

/* Part of a matrix, held either as columns that lie `column_stride` apart or as dense rows. */
struct cell_matrix {
    int rows, columns;
    int column_stride;
};

struct cell_kernels {
    /* The index of the first bad cell, or `count`. */
    size_t (*first_bad)(const any_cell *cells, size_t count, const struct cell_format *format);

    /* The bits of `mask` from `moved`, and the others from `kept`. */
    void (*blend)(const any_cell *kept, const any_cell *moved, uint64_t mask, int count,
                  any_cell *out);

    /* The columns are taken to be out of the cache, and the rows in it. */
    void (*columns_to_rows)(struct cell_matrix matrix, const any_cell *columns, any_cell *rows);
    void (*rows_to_columns)(struct cell_matrix matrix, const any_cell *rows, any_cell *columns);
};

extern const struct cell_kernels cell_kernels_c, cell_kernels_neon, cell_kernels_avx2,
    cell_kernels_avx512;

const struct cell_kernels *cell_kernels(enum cpu_level level);
