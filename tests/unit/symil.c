#include "interleave/symil.h"

#include "check.h"
#include "interleave/symil_tables.h"

enum { MOST_CELLS = 1 << ADDRESS_MAX_BITS, HALF_K_TAPS = 0x1D };

static uint16_t got[MOST_CELLS], wanted[MOST_CELLS];

/* Clause 8.5 word for word, on arrays of single bits. */
static void reference_addresses(const struct address_rule *rule, int limit, uint16_t *addresses)
{
    int length = rule->bits - 1, reg[ADDRESS_MAX_BITS] = {0}, count = 0;

    for (int i = 0; i < 1 << rule->bits; i++) {
        int feedback = 0, address = (i % 2) << length;
        for (int b = 0; b < length; b++)
            feedback ^= reg[b] & (int)(rule->taps >> b);
        for (int b = 0; b < length; b++)
            reg[b] = i <= 2 ? i == 2 && b == 0 : b == length - 1 ? feedback : reg[b + 1];
        for (int b = 0; b < length; b++)
            address += reg[b] << (rule->code ? rule->code[length - 1 - b] : b);
        if (address < limit)
            addresses[count++] = (uint16_t)address;
    }
    CHECK_EQUAL(count, limit);
}

static void check_rule(const struct address_rule *rule, int limit)
{
    bool seen[MOST_CELLS] = {0};

    address_list(rule, limit, got);
    reference_addresses(rule, limit, wanted);
    for (int j = 0; j < limit; j++) {
        CHECK_EQUAL(got[j], wanted[j]);
        CHECK(!seen[got[j]]);
        seen[got[j]] = true;
    }
}

static void every_published_code_gives_the_reference_permutation(void)
{
    for (const struct symil_cycle *cycle = symil_cycles; cycle->bits; cycle++) {
        unsigned taps = address_taps(cycle->bits) ? address_taps(cycle->bits) : HALF_K_TAPS;
        CHECK(address_taps_are_maximal(cycle->bits, taps));
        check_rule(&(struct address_rule){cycle->bits, taps, NULL}, 1);
        for (int code = 0; code < cycle->count; code++) {
            struct address_rule rule = {cycle->bits, taps, cycle->codes[code]};
            check_rule(&rule, 1 << cycle->bits);
            check_rule(&rule, 189 << (cycle->bits - 8));
        }
    }
}

/* There are phi(255) / 8 primitive polynomials of degree 8. */
static void sixteen_tap_sets_suit_half_k(void)
{
    int count = 0;

    for (unsigned taps = 0; taps < 256; taps++)
        count += address_taps_are_maximal(9, taps);
    CHECK_EQUAL(count, 16);
}

/* Returns the input index at each output place. Sizes and symbols alternate, to test the cache. */
static const any_cell *interleaved_ramp(struct symil *symil, int l, int cells)
{
    static any_cell ramp[MOST_CELLS], out[MOST_CELLS], back[MOST_CELLS];

    for (int j = 0; j < cells; j++)
        ramp[j] = (any_cell)j;
    symil_interleave(symil, l, cells, ramp, out);
    symil_deinterleave(symil, l, cells, out, back);
    CHECK(memcmp(ramp, back, cells * sizeof ramp[0]) == 0);
    return out;
}

static void check_scheme(const char *keys, bool odd_even, int code_count)
{
    struct mode *mode = check_mode(keys, 0);
    struct error err = {0};
    struct symil_design design;
    struct symil *symil = symil_open(mode, &err);

    CHECK(symil && symil_design_of(mode, &design, &err));
    CHECK_EQUAL(design.code_count, code_count);
    for (int l = 0; l < 60; l++) {
        int cells = 400 + l % 11;
        const any_cell *out = interleaved_ramp(symil, l, cells);
        struct address_rule rule = {design.bits, design.taps, design.codes[l % code_count]};
        reference_addresses(&rule, cells, wanted);
        for (int j = 0; j < cells; j++)
            CHECK(odd_even && l % 2 == 0 ? out[wanted[j]] == (any_cell)j : out[j] == wanted[j]);
    }
    symil_close(symil);
    mode_free(mode);
}

static void symbols_follow_their_scheme_and_cycle(void)
{
    check_scheme("fft = 32k", true, 1);
    check_scheme("fft = 1k", false, 2);
    check_scheme("fft = 2k\nsymil-codes = single\nsymil-scheme = odd-even", true, 1);
    check_scheme("fft = 2k\nsymil-codes = cycle4b", false, 4);
    check_scheme("fft = 0.5k\nsymil-taps = 0,2,3,4\nsymil-codes = cycle2", false, 2);
    check_scheme("fft = 1k\nsymil-scheme = odd-even\n"
                 "symil-codes = 0,1,2,3,4,5,6,7,8 / 8,7,6,5,4,3,2,1,0 / 1,0,2,3,4,5,6,7,8",
                 true, 3);
}

int main(void)
{
    RUN(every_published_code_gives_the_reference_permutation);
    RUN(sixteen_tap_sets_suit_half_k);
    RUN(symbols_follow_their_scheme_and_cycle);
    return check_done();
}
