/*
 * The time interleaver (clause 6.5): each FEC block of a TI block is written down five columns of
 * N_cells / 5 rows, and the matrix is read along its rows.
 */
#include "interleave/timeil.h"

#include "stream/cell_kernels.h"

enum { COLUMNS_PER_BLOCK = 5 };

struct ti_block ti_block_of(const struct plp *plp, int blocks, int block)
{
    if (plp->ti_blocks == 0)
        return (struct ti_block){block, 1};

    /* The last TI blocks take the remainder. */
    int size = blocks / plp->ti_blocks;
    int in_smaller = size * (plp->ti_blocks - blocks % plp->ti_blocks);
    if (block < in_smaller)
        return (struct ti_block){block - block % size, size};
    return (struct ti_block){block - (block - in_smaller) % (size + 1), size + 1};
}

/* Moves `count` cells, from `first` on in row order, between `line` and a matrix of columns. */
static void move_rows(any_cell *matrix, int rows, int columns, int first, int count, any_cell *line,
                      bool reading)
{
    const struct cell_kernels *kernels = cell_kernels(cpu_level());

    while (count > 0) {
        int row = first / columns, column = first % columns;
        int width = MIN(columns - column, count), height = width == columns ? count / columns : 1;
        any_cell *corner = matrix + column * rows + row;

        if (reading)
            kernels->columns_to_rows((struct cell_matrix){height, width, rows}, corner, line);
        else
            kernels->rows_to_columns((struct cell_matrix){height, width, rows}, line, corner);
        first += width * height;
        line += width * height;
        count -= width * height;
    }
}

static void move_ti_block(const struct plp *plp, int blocks, any_cell *memory, int first, int count,
                          any_cell *line, bool reading)
{
    if (plp->ti_blocks)
        move_rows(memory, plp_cells(plp) / COLUMNS_PER_BLOCK, COLUMNS_PER_BLOCK * blocks, first,
                  count, line, reading);
    else
        memcpy(reading ? line : memory + first, reading ? memory + first : line,
               (size_t)count * CELL_SIZE);
}

void timeil_read(const struct plp *plp, int blocks, const any_cell *memory, int first, int count,
                 any_cell *out)
{
    int cells = plp_cells(plp);

    for (int end = first + count; first < end; first += count, out += count) {
        struct ti_block ti = ti_block_of(plp, blocks, first / cells);
        int start = ti.first * cells;
        count = MIN(end, start + ti.count * cells) - first;
        move_ti_block(plp, ti.count, (any_cell *)memory + start, first - start, count, out, true);
    }
}

void timeil_write(const struct plp *plp, int blocks, any_cell *memory, int first, int count,
                  const any_cell *in)
{
    move_ti_block(plp, blocks, memory, first, count, (any_cell *)in, false);
}
