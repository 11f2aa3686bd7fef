/* The sequence 1 + x^14 + x^15, which scrambles BBFRAMEs, L1-post, dummy cells and P1. */
#pragma once

#include "base/util.h"

enum { PRBS_BASEBAND = 0x4A80, PRBS_P1 = 0x4E46 }; /* the register at the start */

static inline unsigned prbs_next(unsigned *reg)
{
    unsigned bit = (*reg ^ *reg >> 1) & 1;

    *reg = *reg >> 1 | bit << 14;
    return bit;
}
