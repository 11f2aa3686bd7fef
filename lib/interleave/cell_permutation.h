/* Gather, scatter and transpose, for the interleavers. Source and target never overlap. */
#pragma once

#include "stream/types.h"

/* out[j] = in[from[j]] */
void cells_gather(const uint16_t *from, int count, const any_cell *in, any_cell *out);

/* out[to[j]] = in[j] */
void cells_scatter(const uint16_t *to, int count, const any_cell *in, any_cell *out);

/* Part of a matrix. In one form its columns lie `column_stride` apart, in the other its rows are
 * dense. */
struct cell_matrix {
    int rows, columns;
    int column_stride;
};

/* The columns are taken to be out of the cache, and the rows in it. */
void cells_columns_to_rows(struct cell_matrix matrix, const any_cell *columns, any_cell *rows);
void cells_rows_to_columns(struct cell_matrix matrix, const any_cell *rows, any_cell *columns);
