#include "interleave/timeil.h"
#include "base/rng.h"
#include "check.h"

static any_cell *numbered_cells(int count)
{
    any_cell *cells = NEW(any_cell, count);

    for (int j = 0; j < count; j++)
        cells[j] = j;
    return cells;
}

/* The first address is 0, so cell 0 goes to the shift itself. */
static void the_shifts_are_the_published_ones(void)
{
    static const int shifts[] = {0, 8192, 4096, 2048, 10240, 6144, 1024, 9216};
    struct cellil *cellil = cellil_open(10800);
    any_cell *in = numbered_cells(10800), *out = NEW(any_cell, 10800), *back = NEW(any_cell, 10800);

    for (int r = 0; r < COUNT_OF(shifts); r++) {
        cellil_interleave(cellil, r, in, out);
        CHECK_EQUAL(out[shifts[r]], 0);
        CHECK_EQUAL(out[(8192 + shifts[r]) % 10800], 1);
        cellil_deinterleave(cellil, r, out, back);
        CHECK(memcmp(in, back, 10800 * sizeof *in) == 0);
    }
    cellil_close(cellil);
    free(in), free(out), free(back);
}

static void the_last_ti_blocks_take_the_remainder(void)
{
    const struct plp three = {.ti_blocks = 3};

    CHECK_EQUAL(ti_block_of(&three, 202, 66).count, 67);
    CHECK_EQUAL(ti_block_of(&three, 202, 133).first, 67);
    CHECK_EQUAL(ti_block_of(&three, 202, 134).count, 68);
    CHECK_EQUAL(ti_block_of(&three, 2, 1).first, 1);
    CHECK_EQUAL(ti_block_of(&(struct plp){0}, 9, 4).count, 1);
}

static void pieces_of_any_size_follow_the_formula(void)
{
    enum { CELLS = 2025, ROWS = CELLS / 5 };

    for (int seed = 0; seed < 40; seed++) {
        struct rng rng = rng_seeded(seed, 0);
        struct plp plp = {.fec = FEC_SHORT, .constellation = MOD_256QAM, .ti_blocks = 1};
        int blocks = 1 + (int)rng_below(&rng, 12), size = blocks * CELLS, columns = 5 * blocks;
        any_cell *in = numbered_cells(size), *out = NEW(any_cell, size),
                 *back = NEW(any_cell, size);

        for (int first = 0, count; first < size; first += count) {
            count = 1 + (int)rng_below(&rng, seed % 2 ? 50 : 5000);
            count = MIN(count, size - first);
            timeil_read(&plp, blocks, in, first, count, out + first);
            timeil_write(&plp, blocks, back, first, count, out + first);
        }
        for (int j = 0; j < size; j++)
            CHECK(out[j] == (any_cell)(j % columns * ROWS + j / columns) && back[j] == in[j]);
        free(in), free(out), free(back);
    }
}

static void without_time_interleaving_pieces_keep_their_places(void)
{
    enum { CELLS = 2025, PIECE = 405 };
    const struct plp plp = {.fec = FEC_SHORT, .constellation = MOD_256QAM};
    any_cell *in = numbered_cells(CELLS), *out = NEW(any_cell, CELLS), *back = NEW(any_cell, CELLS);

    for (int first = 0; first < CELLS; first += PIECE) {
        timeil_read(&plp, 1, in, first, PIECE, out + first);
        timeil_write(&plp, 1, back, first, PIECE, in + first);
    }
    for (int j = 0; j < CELLS; j++)
        CHECK(out[j] == in[j] && back[j] == in[j]);
    free(in), free(out), free(back);
}

int main(void)
{
    RUN(the_shifts_are_the_published_ones);
    RUN(the_last_ti_blocks_take_the_remainder);
    RUN(pieces_of_any_size_follow_the_formula);
    RUN(without_time_interleaving_pieces_keep_their_places);
    return check_done();
}
