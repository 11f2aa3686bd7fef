#include "stream/cell_kernels.h"
#include "base/rng.h"
#include "check.h"

enum { MOST_SIDE = 19, STRIDE = MOST_SIDE + 2, CELLS = 1100 };

static void a_matrix_of_any_shape_is_transposed_and_nothing_else_is_written(void)
{
    const struct cell_kernels *kernels = cell_kernels(cpu_level());

    for (int shape = 0; shape < MOST_SIDE * MOST_SIDE; shape++) {
        struct cell_matrix m = {shape / MOST_SIDE + 1, shape % MOST_SIDE + 1, STRIDE};
        any_cell rows[STRIDE * STRIDE], columns[STRIDE * STRIDE] = {0}, back[STRIDE * STRIDE] = {0};

        for (int i = 0; i < COUNT_OF(rows); i++)
            rows[i] = (i + 1) * UINT64_C(0x100000001);
        kernels->rows_to_columns(m, rows, columns);
        kernels->columns_to_rows(m, columns, back);
        for (int i = 0; i < COUNT_OF(rows); i++) {
            int r = i % STRIDE, c = i / STRIDE;

            CHECK(columns[i] == (r < m.rows && c < m.columns ? rows[r * m.columns + c] : 0));
            CHECK(back[i] == (i < m.rows * m.columns ? rows[i] : 0));
        }
    }
}

static void a_blend_takes_each_bit_from_its_source(void)
{
    struct rng rng = rng_seeded(1, 0);
    any_cell kept[MOST_SIDE], moved[MOST_SIDE];

    for (int count = 0; count < MOST_SIDE; count++) {
        any_cell out[MOST_SIDE] = {0};
        uint64_t mask = rng_next(&rng);

        kept[count] = rng_next(&rng), moved[count] = rng_next(&rng);
        cell_kernels(cpu_level())->blend(kept, moved, mask, count, out);
        for (int i = 0; i < count; i++)
            CHECK(((out[i] ^ moved[i]) & mask) == 0 && ((out[i] ^ kept[i]) & ~mask) == 0);
        CHECK(out[count] == 0);
    }
}

static void the_first_bad_cell_is_found_wherever_it_is(void)
{
    const cf32 bad_samples[] = {{NAN, 0}, {0, -INFINITY}}, good_sample = {3e38F, -3e38F};
    const soft bad_cells[] = {{0x7C00, 0, 0, 0}, {0, 0, HALF_NAN, 0}, {0, 0, 0, 0x8001}};
    static cf32 samples[CELLS];
    static soft cells[CELLS];

    for (int at = 0; at < CELLS; at++) {
        samples[at] = bad_samples[at % COUNT_OF(bad_samples)];
        cells[at] = bad_cells[at % COUNT_OF(bad_cells)];
    }
    for (int at = 0; at < CELLS; at++) {
        CHECK_EQUAL(cf32_first_bad(samples, CELLS), at);
        CHECK_EQUAL(soft_first_bad(cells, CELLS), at);
        CHECK_EQUAL(soft_first_bad(cells, at), at);
        samples[at] = good_sample;
        cells[at] = soft_cell(good_sample, HALF_MAX);
    }
}

int main(void)
{
    RUN_AT_EACH_LEVEL(a_matrix_of_any_shape_is_transposed_and_nothing_else_is_written);
    RUN_AT_EACH_LEVEL(a_blend_takes_each_bit_from_its_source);
    RUN_AT_EACH_LEVEL(the_first_bad_cell_is_found_wherever_it_is);
    return check_done();
}
