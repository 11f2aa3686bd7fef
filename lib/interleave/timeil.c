#include "interleave/timeil.h"

#include <stdlib.h>

#include "interleave/address.h"
#include "interleave/cells.h"
#include "mode/rules.h"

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

/* ---- The cell interleaver: out[(L[j] + P[r]) mod N_cells] = in[j] ---- */

struct cellil {
    int cells;
    uint16_t *places, *origins; /* L, and its inverse */
    uint16_t shifts[MAX_BLOCKS];
};

static int reverse_bits(int value, int bits)
{
    int reversed = 0;

    for (int i = 0; i < bits; i++)
        reversed = reversed << 1 | (value >> i & 1);
    return reversed;
}

struct cellil *cellil_open(int cells)
{
    struct cellil *c = NEW(struct cellil, 1);
    int bits = ceil_log2(cells);

    *c = (struct cellil){cells, NEW(uint16_t, cells), NEW(uint16_t, cells), {0}};
    address_list(&(struct address_rule){bits, address_taps(bits), NULL}, cells, c->places);
    for (int j = 0; j < cells; j++)
        c->origins[c->places[j]] = (uint16_t)j;
    for (int n = 0, r = 0; r < MAX_BLOCKS; n++)
        if (reverse_bits(n, bits) < cells)
            c->shifts[r++] = (uint16_t)reverse_bits(n, bits);
    return c;
}

void cellil_interleave(const struct cellil *c, int r, const any_cell *in, any_cell *out)
{
    int shift = c->shifts[r], rest = c->cells - shift;

    cells_gather(c->origins + rest, shift, in, out);
    cells_gather(c->origins, rest, in, out + shift);
}

/* Reading in order suits a block that has left the cache; `out` has not. */
void cellil_deinterleave(const struct cellil *c, int r, const any_cell *in, any_cell *out)
{
    int shift = c->shifts[r], rest = c->cells - shift;

    cells_scatter(c->origins + rest, shift, in, out);
    cells_scatter(c->origins, rest, in + shift, out);
}

void cellil_close(struct cellil *c)
{
    if (!c)
        return;
    free(c->places);
    free(c->origins);
    free(c);
}

/* ---- The time interleaver: written down the columns, read along the rows ---- */

/* Moves `count` cells, from `first` on in row order, between `line` and a matrix of columns. */
static void move_rows(any_cell *matrix, int rows, int columns, int first, int count, any_cell *line,
                      bool reading)
{
    while (count > 0) {
        int row = first / columns, column = first % columns;
        int width = MIN(columns - column, count), height = width == columns ? count / columns : 1;
        any_cell *corner = matrix + column * rows + row;

        if (reading)
            cells_columns_to_rows((struct cell_matrix){height, width, rows}, corner, line);
        else
            cells_rows_to_columns((struct cell_matrix){height, width, rows}, line, corner);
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
