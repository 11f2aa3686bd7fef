#include "stream/types.h"

#include <math.h>

#include "stream/cell_kernels.h"

const char *const stream_kind_names[] = {"bits", "llr", "cf32", "soft", "ts", NULL};

cf32 cf32_turn(double radians)
{
    return (cf32){(float)cos(radians), (float)sin(radians)};
}

size_t cf32_first_bad(const cf32 *cells, size_t count)
{
    static const struct cell_format format = {0x7F8000007F800000, 0x0080000000800000, 0};

    return cell_kernels(cpu_level())->first_bad((const any_cell *)cells, count, &format);
}

size_t soft_first_bad(const soft *cells, size_t count)
{
    static const struct cell_format format = {0x7C007C007C007C00, 0x0400040004000400,
                                              0x8000800000000000};

    return cell_kernels(cpu_level())->first_bad((const any_cell *)cells, count, &format);
}
