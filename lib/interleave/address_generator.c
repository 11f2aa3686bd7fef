#include "interleave/address_generator.h"

#define TAP(bit) (1U << (bit))

static const unsigned standard_taps[ADDRESS_MAX_BITS + 1] = {
    [10] = TAP(0) | TAP(4),
    [11] = TAP(0) | TAP(3),
    [12] = TAP(0) | TAP(2),
    [13] = TAP(0) | TAP(1) | TAP(4) | TAP(6),
    [14] = TAP(0) | TAP(1) | TAP(4) | TAP(5) | TAP(9) | TAP(11),
    [15] = TAP(0) | TAP(1) | TAP(2) | TAP(12),
};

/* The register is permuted by two look-ups, one for each half. */
enum { HALF_BITS = ADDRESS_MAX_BITS / 2, HALF_VALUES = 1 << HALF_BITS };

unsigned address_taps(int bits)
{
    return bits >= 0 && bits <= ADDRESS_MAX_BITS ? standard_taps[bits] : 0;
}

static unsigned step(unsigned reg, int bits, unsigned taps)
{
    return reg >> 1 | (unsigned)__builtin_parity(reg & taps) << (bits - 2);
}

bool address_taps_are_maximal(int bits, unsigned taps)
{
    int longest = (1 << (bits - 1)) - 1, period = 1;

    for (unsigned reg = step(1, bits, taps); reg != 1 && period <= longest; period++)
        reg = step(reg, bits, taps);
    return period == longest;
}

static uint16_t permute(const struct address_rule *rule, unsigned reg)
{
    int highest = rule->bits - 2;
    unsigned moved = 0;

    for (int bit = 0; bit <= highest; bit++)
        moved |= (reg >> bit & 1) << (rule->code ? rule->code[highest - bit] : bit);
    return (uint16_t)moved;
}

void address_list(const struct address_rule *rule, int limit, uint16_t *addresses)
{
    uint16_t low[HALF_VALUES], high[HALF_VALUES];
    unsigned reg = 0;

    for (unsigned value = 0; value < HALF_VALUES; value++) {
        low[value] = permute(rule, value);
        high[value] = permute(rule, value << HALF_BITS);
    }
    for (int j = 0, count = 0; count < limit && j < 1 << rule->bits; j++) {
        reg = j == 2 ? 1 : step(reg, rule->bits, rule->taps);
        int address = low[reg % HALF_VALUES] | high[reg >> HALF_BITS] | j % 2 << (rule->bits - 1);
        addresses[count] = (uint16_t)address;
        count += address < limit;
    }
}
