/* The published bit permutations of the symbol interleaver. */
#pragma once

#include "interleave/symil.h"

struct symil_cycle {
    int bits; /* of an address */
    const char *name;
    int count;
    bool standard; /* DVB-T2 uses its first two codes, or its only one */
    uint8_t codes[SYMIL_MAX_CODES][SYMIL_CODE_BITS];
};

/* The first row of each size holds its first code. The last row has bits = 0. */
extern const struct symil_cycle symil_cycles[];
