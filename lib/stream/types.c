#include "stream/types.h"

#include <math.h>

const char *const stream_kind_names[] = {"bits", "llr", "cf32", "soft", "ts", NULL};

cf32 cf32_turn(double radians)
{
    return (cf32){(float)cos(radians), (float)sin(radians)};
}

/*
 * Adding `carry` to an exponent of all ones sets the place of the sign. Whole runs are tested
 * with no branch, so that the loop vectorises.
 */
static size_t first_bad(const any_cell *cells, size_t count, uint64_t exponents, uint64_t carry,
                        uint64_t unsigned_places)
{
    enum { RUN = 512 };
    const uint64_t signs = exponents + carry;
    size_t at = 0;

    for (; at + RUN <= count; at += RUN) {
        uint64_t overflow = 0, all = 0;
        for (size_t i = 0; i < RUN; i++) {
            overflow |= (cells[at + i] & exponents) + carry;
            all |= cells[at + i];
        }
        if (overflow & signs || all & unsigned_places)
            break;
    }
    while (at < count && !(((cells[at] & exponents) + carry) & signs) &&
           !(cells[at] & unsigned_places))
        at++;
    return at;
}

size_t cf32_first_bad(const cf32 *cells, size_t count)
{
    return first_bad((const any_cell *)cells, count, 0x7F8000007F800000, 0x0080000000800000, 0);
}

size_t soft_first_bad(const soft *cells, size_t count)
{
    return first_bad((const any_cell *)cells, count, 0x7C007C007C007C00, 0x0400040004000400,
                     0x8000800000000000);
}
