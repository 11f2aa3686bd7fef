#include "simd/vector.h"
#include "stream/cell_loops.h"

enum { SIDE = VECTOR_COMPLEX, AHEAD = 8 /* columns */ };

static ALWAYS_INLINE void transpose_square(const any_cell *from, ptrdiff_t from_stride,
                                           any_cell *to, ptrdiff_t to_stride)
{
    vf32 square[SIDE];

#pragma GCC unroll 8
    for (int i = 0; i < SIDE; i++)
        square[i] = vf32_load(from + i * from_stride);
    complex_transpose(square);
#pragma GCC unroll 8
    for (int i = 0; i < SIDE; i++)
        vf32_store(to + i * to_stride, square[i]);
}

/* A strip of columns at a time, while the next is fetched. The last squares overlap the others. */
static ALWAYS_INLINE void transpose(struct cell_matrix m, any_cell *columns, any_cell *rows,
                                    bool to_rows)
{
    for (ptrdiff_t strip = 0; strip < m.columns; strip += SIDE) {
        ptrdiff_t c = MIN(strip, m.columns - SIDE);
        ptrdiff_t ahead = MIN(c + AHEAD, m.columns - SIDE) - c;

        for (ptrdiff_t top = 0; top < m.rows; top += SIDE) {
            ptrdiff_t r = MIN(top, m.rows - SIDE);
            any_cell *column = columns + c * m.column_stride + r, *row = rows + r * m.columns + c;

#pragma GCC unroll 8
            for (int i = 0; i < SIDE; i++)
                __builtin_prefetch(column + (ahead + i) * m.column_stride);
            if (to_rows)
                transpose_square(column, m.column_stride, row, m.columns);
            else
                transpose_square(row, m.columns, column, m.column_stride);
        }
    }
}

static void columns_to_rows(struct cell_matrix matrix, const any_cell *columns, any_cell *rows)
{
    if (MIN(matrix.rows, matrix.columns) < SIDE)
        cell_kernels_c.columns_to_rows(matrix, columns, rows);
    else
        transpose(matrix, (any_cell *)columns, rows, true);
}

static void rows_to_columns(struct cell_matrix matrix, const any_cell *rows, any_cell *columns)
{
    if (MIN(matrix.rows, matrix.columns) < SIDE)
        cell_kernels_c.rows_to_columns(matrix, rows, columns);
    else
        transpose(matrix, columns, (any_cell *)rows, false);
}

const struct cell_kernels AT_THIS_LEVEL(cell_kernels) = {first_bad, blend, columns_to_rows,
                                                         rows_to_columns};
