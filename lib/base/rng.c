#include "base/rng.h"

#include <math.h>
#include <string.h>

double rng_normal(struct rng *rng)
{
    double radius = sqrt(-2 * log(1 - rng_uniform(rng)));

    return radius * cos(2 * M_PI * rng_uniform(rng));
}

void rng_fill(struct rng *rng, void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i += 8) {
        uint64_t word = rng_next(rng);
        memcpy((uint8_t *)bytes + i, &word, MIN(size - i, 8));
    }
}
