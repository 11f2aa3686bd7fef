/* How well a symbol interleaver separates neighbouring cells; see t2spread(1). */
#pragma once

#include "interleave/symil.h"

enum { SPREAD_MAX_DISTANCE = 64 };

struct spread_test {
    int cells;    /* of a symbol */
    int distance; /* D: cells count as neighbours up to this far apart */
};

struct spread {
    /* N(d) at d - 1: neighbours that come out d apart, in an even and an odd symbol together. */
    double pairs[SPREAD_MAX_DISTANCE];
    double score; /* C = sum of N(d) / d; lower is better */
};

/* A cycle of more than two symbols gives the mean of its pairs of symbols. */
struct spread spread_of(const struct symil_design *design, const struct spread_test *test);

/* Tries so many other codes, and leaves the best in `design`. A cycle never has one code twice. */
void spread_search(struct symil_design *design, const struct spread_test *test, int tries,
                   uint64_t seed);
