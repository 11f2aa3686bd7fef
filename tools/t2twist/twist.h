/* How well a column twist keeps the bits of each parity check apart; see t2twist(1). */
#pragma once

#include "bicm/bit_permutation.h"
#include "mode/tables.h"

/* A bit interleaver, and the codes of its length that it is to serve. */
struct twist_test {
    struct bit_layout layout;
    int row_bits; /* its columns; where it has none, the bits of a cell */
    int code_count;
    const struct code_size *codes[RATE_COUNT];
};

/* With the PLP's code, or with all of its family and length. */
bool twist_test_of(const struct plp *plp, bool all_rates, struct twist_test *test,
                   struct error *err);

/* Over all checks and rows, the bits of a check in one row beyond the first. */
int twist_conflicts(const struct twist_test *test, int code);

/* Gives each column in turn the least twist that has the fewest conflicts with those before it. */
bool twist_search(struct twist_test *test, struct error *err);
