/* An even sample of any number of cells, for a constellation. */
#pragma once

#include "stream/types.h"

enum { MOST_SAMPLED = 32768 };

/* All zeros is an empty one. Whenever it is full, every other cell goes. */
struct cell_sample {
    struct buffer cells; /* cf32 */
    int shift;           /* one cell in 2^shift is kept */
    int64_t skip;        /* before the next one */
};

/* Erased cells are left out. */
void cell_sample_add(struct cell_sample *sample, const soft *cells, int count);
