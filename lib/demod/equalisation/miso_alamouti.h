/* The MISO decoder: undoes the modified Alamouti code of clause 9.1. */
#pragma once

#include "stream/types.h"

enum { ALAMOUTI_PAIRS = 512 }; /* in one call, at most */

/* The first or the second cell of each pair. */
struct alamouti_cells {
    cf32 y[ALAMOUTI_PAIRS];                               /* as received */
    cf32 sum[ALAMOUTI_PAIRS], difference[ALAMOUTI_PAIRS]; /* of the two groups' channels */
    float precision[ALAMOUTI_PAIRS];                      /* 1 / the noise power */
};

/* Cell i is numerators[i] / denominators[i]; 1 / precision[i] is the noise in the numerator. */
void alamouti_decode(const struct alamouti_cells *restrict p,
                     const struct alamouti_cells *restrict q, int pairs, cf32 *restrict numerators,
                     cf32 *restrict denominators, float *restrict precision);
