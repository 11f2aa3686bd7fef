#include "fec/bch_locator.h"

#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "fec/bch.h"

enum { MAX_FIELD = 1 << 16, MAX_TERMS = 2 * BCH_MAX_T + 1 };

struct bch_locator {
    struct code_size size;
    int m, order;              /* of the field: order is 2^m - 1 */
    uint16_t power[MAX_FIELD]; /* of the primitive element, alpha */
    uint16_t log[MAX_FIELD];
};

/* The coefficient of x^i is at[i]. */
struct polynomial {
    uint16_t at[MAX_TERMS];
};

struct bch_locator *bch_locator_open(const struct code_size *size)
{
    struct bch_locator *locator = NEW(struct bch_locator, 1);
    uint32_t primitive = bch_factors(size->n)[0], element = 1;

    locator->size = *size;
    locator->m = (size->k_ldpc - size->k_bch) / size->t;
    locator->order = (1 << locator->m) - 1;
    for (int i = 0; i < locator->order; i++) {
        locator->power[i] = element;
        locator->log[element] = i;
        element = element << 1 ^ (element >> (locator->m - 1)) * primitive;
    }
    return locator;
}

void bch_locator_close(struct bch_locator *locator)
{
    free(locator);
}

/* An exponent below twice the order, reduced. */
static int wrap(const struct bch_locator *field, int exponent)
{
    return exponent - (field->order & -(exponent >= field->order)); /* a branch would mispredict */
}

static uint16_t multiply(const struct bch_locator *field, uint16_t a, uint16_t b)
{
    return a && b ? field->power[wrap(field, field->log[a] + field->log[b])] : 0;
}

static uint16_t divide(const struct bch_locator *field, uint16_t a, uint16_t b)
{
    return multiply(field, a, field->power[wrap(field, field->order - field->log[b])]);
}

/* Adds factor x^shift term to `sum`. */
static void add_multiple(const struct bch_locator *field, struct polynomial *sum,
                         const struct polynomial *term, uint16_t factor, int shift)
{
    for (int i = shift; i < MAX_TERMS; i++)
        sum->at[i] ^= multiply(field, term->at[i - shift], factor);
}

/* at[j] is the remainder's value at alpha^j, for j from 1 to 2 t. */
static struct polynomial find_syndromes(const struct bch_locator *locator, const uint8_t *remainder)
{
    int t = locator->size.t, length = t * locator->m;
    struct polynomial syndromes = {0};

    for (int exponent = 0; exponent < length; exponent++)
        if (bit_get(remainder, length - 1 - exponent))
            for (int j = 1; j < 2 * t; j += 2)
                syndromes.at[j] ^= locator->power[j * exponent];
    for (int j = 1; j <= t; j++) /* the word is binary */
        syndromes.at[2 * j] = multiply(locator, syndromes.at[j], syndromes.at[j]);
    return syndromes;
}

/*
 * Berlekamp and Massey: the shortest recurrence that makes the syndromes, and its length. An error
 * in the coefficient of x^e gives it a root at alpha^-e.
 */
static int find_recurrence(const struct bch_locator *locator, const struct polynomial *syndromes,
                           struct polynomial *sigma)
{
    struct polynomial older = {{1}};
    uint16_t older_miss = 1;
    int length = 0, older_step = 0;

    *sigma = older;
    for (int step = 1; step <= 2 * locator->size.t; step++) {
        struct polynomial before = *sigma;
        uint16_t miss = 0;

        for (int i = 0; i <= length; i++)
            miss ^= multiply(locator, sigma->at[i], syndromes->at[step - i]);
        if (!miss)
            continue;
        add_multiple(locator, sigma, &older, divide(locator, miss, older_miss), step - older_step);
        if (2 * length < step) {
            length = step - length;
            older = before;
            older_miss = miss;
            older_step = step;
        }
    }
    return length;
}

/* A polynomial's terms below the leading one, divided by it, as logarithms; -1 stands for 0. */
struct modulus {
    int degree, logs[BCH_MAX_T];
};

static struct modulus modulus_of(const struct bch_locator *field, const struct polynomial *sigma,
                                 int degree)
{
    struct modulus modulus = {.degree = degree};

    for (int i = 0; i < degree; i++)
        modulus.logs[i] =
            sigma->at[i] ? field->log[divide(field, sigma->at[i], sigma->at[degree])] : -1;
    return modulus;
}

static struct polynomial reduce(const struct bch_locator *field, struct polynomial value,
                                const struct modulus *modulus)
{
    for (int top = MAX_TERMS - 1; top >= modulus->degree; top--) {
        uint16_t *below = value.at + top - modulus->degree;
        int factor = field->log[value.at[top]];

        for (int i = 0; value.at[top] && i < modulus->degree; i++)
            if (modulus->logs[i] >= 0)
                below[i] ^= field->power[wrap(field, factor + modulus->logs[i])];
        value.at[top] = 0;
    }
    return value;
}

/*
 * Whether all its roots are distinct and in the field, which is so if it divides x^(2^m) - x.
 * This spares nearly every word with too many errors the search for roots.
 */
static bool splits(const struct bch_locator *field, const struct polynomial *sigma, int degree)
{
    struct modulus modulus = modulus_of(field, sigma, degree);
    struct polynomial x = reduce(field, (struct polynomial){{0, 1}}, &modulus), power = x;

    for (int round = 0; round < field->m; round++) {
        struct polynomial square = {0};

        for (int i = 0; i < degree; i++)
            square.at[2 * i] = multiply(field, power.at[i], power.at[i]);
        power = reduce(field, square, &modulus);
    }
    return memcmp(&power, &x, sizeof x) == 0;
}

/* Chien's search, over the places that the shortened word has. */
static int find_roots(const struct bch_locator *locator, const struct polynomial *sigma, int degree,
                      int *positions)
{
    int logs[BCH_MAX_T], steps[BCH_MAX_T], terms = 0, found = 0;

    for (int i = 1; i <= degree; i++)
        if (sigma->at[i]) {
            logs[terms] = locator->log[sigma->at[i]];
            steps[terms++] = locator->order - i;
        }
    for (int position = locator->size.k_ldpc - 1; position >= 0 && found < degree; position--) {
        uint16_t value = sigma->at[0];

        for (int i = 0; i < terms; i++) {
            value ^= locator->power[logs[i]];
            logs[i] = wrap(locator, logs[i] + steps[i]);
        }
        if (!value)
            positions[found++] = position;
    }
    return found;
}

int bch_locate(const struct bch_locator *locator, const uint8_t *remainder,
               int positions[BCH_MAX_T])
{
    struct polynomial syndromes = find_syndromes(locator, remainder), sigma;
    int errors = find_recurrence(locator, &syndromes, &sigma);

    if (errors > locator->size.t || !sigma.at[errors] || !splits(locator, &sigma, errors))
        return BCH_FAILED;
    return find_roots(locator, &sigma, errors, positions) == errors ? errors : BCH_FAILED;
}
