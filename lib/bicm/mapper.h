/* Cell words to cells (clause 6.2.2). */
#pragma once

#include "bicm/constellation.h"
#include "stream/types.h"

struct mapper {
    int bits;
    cf32 points[]; /* by label */
};

/* To be given to free(). */
struct mapper *mapper_new(const struct alphabet *alphabet);

/* From packed bits. */
void map_cells(const struct mapper *mapper, const uint8_t *bits, int count, cf32 *cells);
