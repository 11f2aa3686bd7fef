#include "fec/bch.h"

#include <stdlib.h>

#include "base/bits.h"
#include "fec/bch_kernels.h"
#include "fec/bch_locator.h"

enum { MAX_PARITY_BITS = BCH_WORDS * WORD_BITS };

struct bch {
    struct code_size size;
    size_t message_bytes, parity_bytes;
    const struct bch_kernels *kernels;
    struct bch_locator *locator; /* opened by the first word that needs it */
    struct bch_divisor divisor;
};

/* The generator's terms after the leading one, from the top of the remainder down. */
static struct bch_remainder make_generator(const struct code_size *size)
{
    const uint32_t *factors = bch_factors(size->n);
    int degree = size->k_ldpc - size->k_bch;
    uint8_t terms[MAX_PARITY_BITS + 1] = {1};
    struct bch_remainder generator = {0};

    for (int i = 0; i < size->t; i++)
        for (int e = degree; e > 0; e--)
            for (int power = 1; power <= e && factors[i] >> power; power++)
                terms[e] ^= terms[e - power] & factors[i] >> power;
    for (int i = 0; i < degree; i++)
        generator.words[i / WORD_BITS] |= (uint64_t)terms[degree - 1 - i]
                                          << (WORD_BITS - 1 - i % WORD_BITS);
    return generator;
}

struct bch *bch_open(const struct code_size *size)
{
    struct bch *bch = NEW(struct bch, 1);

    bch->size = *size;
    bch->message_bytes = size->k_bch / 8;
    bch->parity_bytes = (size->k_ldpc - size->k_bch) / 8;
    bch->kernels = bch_kernels(cpu_level());
    bch_divisor_init(&bch->divisor, make_generator(size));
    return bch;
}

void bch_close(struct bch *bch)
{
    if (bch)
        bch_locator_close(bch->locator);
    free(bch);
}

static void find_parity(const struct bch *bch, const uint8_t *message, uint8_t *parity)
{
    struct bch_remainder rest = bch->kernels->divide(&bch->divisor, message, bch->message_bytes);

    words_store(parity, rest.words, MIN(bch->parity_bytes, sizeof rest.words));
}

void bch_encode(const struct bch *bch, const uint8_t *message, uint8_t *word)
{
    memmove(word, message, bch->message_bytes);
    find_parity(bch, word, word + bch->message_bytes);
}

int bch_decode(struct bch *bch, uint8_t *word)
{
    const uint8_t *parity = word + bch->message_bytes;
    uint8_t remainder[MAX_PARITY_BITS / 8];
    int positions[BCH_MAX_T];

    find_parity(bch, word, remainder);
    if (memcmp(remainder, parity, bch->parity_bytes) == 0)
        return 0;
    for (size_t i = 0; i < bch->parity_bytes; i++)
        remainder[i] ^= parity[i];
    if (!bch->locator)
        bch->locator = bch_locator_open(&bch->size);
    int errors = bch_locate(bch->locator, remainder, positions);
    for (int i = 0; i < errors; i++)
        bit_flip(word, positions[i]);
    return errors;
}
