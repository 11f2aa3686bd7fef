/* The LFSR address generator of the cell and frequency interleavers (clauses 6.4 and 8.5). */
#pragma once

#include "base/util.h"

enum { ADDRESS_MAX_BITS = 15 };

/* An address is a toggling top bit above the bits of a shift register, which a code permutes. */
struct address_rule {
    int bits;            /* of an address; the register has one less */
    unsigned taps;       /* the register bits that are fed back, as a mask */
    const uint8_t *code; /* the target of each register bit, the highest first; NULL: in place */
};

/* The standard's taps for addresses of 10 to 15 bits; 0 for other sizes. */
unsigned address_taps(int bits);

/* Whether the register runs through all its values, so that no address comes twice. */
bool address_taps_are_maximal(int bits, unsigned taps);

/* Writes the `limit` addresses below `limit`, which is at most 2^bits. The taps are maximal. */
void address_list(const struct address_rule *rule, int limit, uint16_t *addresses);
