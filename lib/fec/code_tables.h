/* The numbers that define the codes (EN 302 755 clause 6.1, annexes A and B; EN 302 307-1). */
#pragma once

#include "mode/tables.h"

enum { BCH_MAX_T = 12 };

/*
 * The polynomials g1 to g12 for this FEC block length; bit e is the coefficient of x^e. The first
 * defines the field, and the product of the first t is the generator.
 */
const uint32_t *bch_factors(int n);

enum { LDPC_LIGHT_DEGREE = 3 };

/* A row of parity addresses for each 360 information bits: first the heavy rows, then the light. */
struct ldpc_table {
    int family, n, rate;
    int heavy_rows, heavy_degree;
    const uint16_t *addresses;
};

/* Every row of code_sizes has one. */
const struct ldpc_table *ldpc_table_find(const struct code_size *size);
