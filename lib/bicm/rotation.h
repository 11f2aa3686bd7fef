/* Constellation rotation, g = f exp(j phi) (clause 6.3.2), and its exact inverse. */
#pragma once

#include "bicm/constellation.h"
#include "stream/types.h"

/* The constellation and the angle that a PLP asks for. */
struct modulation {
    struct alphabet alphabet;
    double degrees;
    int cells; /* in a FEC block */
};

bool modulation_of(const struct plp *plp, struct modulation *modulation, struct error *err);

/* `out` may be `in` itself. An angle of 0 changes no bit. */
void rotate_cells(const cf32 *in, int count, double degrees, cf32 *out);

/* Every value that I or Q takes in a constellation, in rising order. */
struct coordinates {
    int count;
    float values[1 << MAX_CELL_BITS / 2];
};

struct coordinates coordinates_of(const struct alphabet *alphabet);

/* Undoes rotate_cells() in place. A value within rounding of a coordinate becomes just that. */
void unrotate_cells(cf32 *cells, int count, double degrees, const struct coordinates *exact);
