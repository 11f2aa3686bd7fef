#include "stream/cell_kernels.h"

#include "stream/cell_loops.h"

enum { TILE = CACHE_LINE_CELLS };

/* A strip of columns at a time, while the next is fetched: hardware cannot prefetch so many. */
static ALWAYS_INLINE void transpose(struct cell_matrix m, any_cell *restrict columns,
                                    any_cell *restrict rows, bool to_rows)
{
    ptrdiff_t stride = m.column_stride, first = 0;

    for (; first + TILE <= m.columns; first += TILE)
        for (ptrdiff_t r = 0; r < m.rows; r++) {
            any_cell *column = columns + first * stride + r, *row = rows + r * m.columns + first;
            if (first + TILE + r % TILE < m.columns)
                __builtin_prefetch(column + (TILE + r % TILE) * stride);
            for (int c = 0; c < TILE; c++)
                *(to_rows ? row + c : column + c * stride) = to_rows ? column[c * stride] : row[c];
        }
    for (; first < m.columns; first++)
        for (ptrdiff_t r = 0; r < m.rows; r++) {
            any_cell *column = columns + first * stride + r, *row = rows + r * m.columns + first;
            *(to_rows ? row : column) = to_rows ? *column : *row;
        }
}

static void columns_to_rows(struct cell_matrix matrix, const any_cell *columns, any_cell *rows)
{
    transpose(matrix, (any_cell *)columns, rows, true);
}

static void rows_to_columns(struct cell_matrix matrix, const any_cell *rows, any_cell *columns)
{
    transpose(matrix, columns, (any_cell *)rows, false);
}

const struct cell_kernels cell_kernels_c = {first_bad, blend, columns_to_rows, rows_to_columns};

const struct cell_kernels *cell_kernels(enum cpu_level level)
{
    return BEST_KERNELS(cell_kernels, level);
}
