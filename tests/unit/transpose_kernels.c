#include <string.h>

#include "base/bits.h"
#include "base/rng.h"
#include "base/transpose.h"
#include "check.h"

enum { MOST = 360 * MATRIX_MAX_WIDTH, GUARD = 64, UNTOUCHED = 0x55 };

static int8_t source[MOST], turned[MOST + GUARD], back[MOST + GUARD];

static void check_untouched(const void *bytes)
{
    for (int i = 0; i < GUARD; i++)
        CHECK_EQUAL(((const int8_t *)bytes)[i], UNTOUCHED);
}

/* The planes lie backwards, and the input ends with its array, so that ASan sees any excess. */
static void check_matrix(const struct transpose_kernels *kernels, int rows, int width)
{
    struct matrix matrix = matrix_of(rows, width, rows);
    int size = rows * width;
    const int8_t *in = source + MOST - size;

    matrix.kernels = kernels;
    for (int j = 0; j < width; j++)
        matrix.start[j] = (width - 1 - j) * rows;
    memset(turned, UNTOUCHED, size + GUARD);
    memset(back, UNTOUCHED, size + GUARD);
    matrix_split(&matrix, in, turned);
    matrix_merge(&matrix, turned, back);

    for (int i = 0; i < size; i++)
        CHECK_THAT(turned[matrix.start[i % width] + i / width] == in[i] && back[i] == in[i],
                   "byte %d of %d x %d", i, rows, width);
    check_untouched(turned + size);
    check_untouched(back + size);
}

static void every_shape_is_transposed(void)
{
    static const int rows[] = {1, 31, 32, 33, 37, 64, 100, 360};

    for (int level = CPU_SCALAR; level <= (int)cpu_level(); level++)
        for (int width = 1; width <= MATRIX_MAX_WIDTH; width += width < 33 ? 1 : 17)
            for (int i = 0; i < COUNT_OF(rows); i++)
                check_matrix(transpose_kernels(level), rows[i], width);
}

static void bits_are_the_signs_of_bytes(void)
{
    uint8_t *packed = (uint8_t *)back;

    for (int level = CPU_SCALAR; level <= (int)cpu_level(); level++) {
        for (int size = 0; size < 300; size++) {
            memset(packed, UNTOUCHED, size + GUARD);
            memset(turned, UNTOUCHED, 8 * size + GUARD);
            transpose_kernels(level)->pack(source, size, packed);
            transpose_kernels(level)->unpack(packed, size, turned);
            for (int i = 0; i < 8 * size; i++)
                CHECK(bit_get(packed, i) == (source[i] < 0) && (turned[i] < 0) == (source[i] < 0));
            check_untouched(packed + size);
            check_untouched(turned + 8 * size);
        }
    }
}

int main(void)
{
    rng_fill(&(struct rng){1}, source, sizeof source);
    RUN(every_shape_is_transposed);
    RUN(bits_are_the_signs_of_bytes);
    return check_done();
}
