/*
 * The cell interleaver (clause 6.4): out[(L[j] + P[r]) mod N_cells] = in[j] for the r-th FEC block
 * of a TI block. L comes from the address generator, and P is a bit-reversed count.
 */
#include <stdlib.h>

#include "interleave/address_generator.h"
#include "interleave/cell_permutation.h"
#include "interleave/timeil.h"
#include "mode/rules.h"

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
