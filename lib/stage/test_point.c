#include "stage/test_point.h"

#include "base/bits.h"

void tap_bits(const struct tap *tap, enum test_point point, const uint8_t *bits, int count)
{
    size_t size = CEIL_DIV(count, 8);

    if (tap->point == point)
        bits_copy(memset(sink_append(tap->out, size), 0, size), 0, bits, 0, count);
}

void tap_cells(const struct tap *tap, enum test_point point, const cf32 *cells, int count)
{
    if (tap->point == point)
        sink_write(tap->out, cells, count * sizeof *cells);
}
