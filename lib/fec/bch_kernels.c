#include "fec/bch_kernels.h"

static struct bch_remainder add(struct bch_remainder a, const struct bch_remainder *b)
{
    for (int i = 0; i < BCH_WORDS; i++)
        a.words[i] ^= b->words[i];
    return a;
}

static struct bch_remainder times_x(struct bch_remainder a, const struct bch_remainder *modulus)
{
    struct bch_remainder shifted = {{word_across(a.words[0], a.words[1], 1),
                                     word_across(a.words[1], a.words[2], 1), a.words[2] << 1}};

    return a.words[0] >> (WORD_BITS - 1) ? add(shifted, modulus) : shifted;
}

/* The remainder of a x^64 + word x^192. */
static struct bch_remainder take_word(const struct bch_divisor *divisor, struct bch_remainder a,
                                      uint64_t word)
{
    struct bch_remainder next = {{a.words[1], a.words[2], 0}};
    uint64_t top = a.words[0] ^ word;

    for (int i = 0; i < WORD_BYTES; i++)
        next = add(next, &divisor->slices[i][top >> 8 * i & 0xFF]);
    return next;
}

void bch_divisor_init(struct bch_divisor *divisor, struct bch_remainder modulus)
{
    struct bch_remainder power = modulus;

    for (int i = 0; i < WORD_BYTES; i++) {
        struct bch_remainder *slice = divisor->slices[i];

        slice[0] = (struct bch_remainder){0};
        for (int bit = 1; bit < 256; bit *= 2, power = times_x(power, &modulus))
            for (int lower = 0; lower < bit; lower++)
                slice[bit + lower] = add(slice[lower], &power);
    }
    power = modulus;
    for (int words = BCH_WORDS; words < 2 * BCH_FOLD_WORDS; words++) {
        if (words >= BCH_FOLD_WORDS)
            divisor->folds[2 * BCH_FOLD_WORDS - 1 - words] = power;
        power = take_word(divisor, power, 0);
    }
}

static struct bch_remainder divide(const struct bch_divisor *divisor, const uint8_t *bytes,
                                   size_t size)
{
    uint8_t head[WORD_BYTES] = {0};
    size_t at = size % WORD_BYTES;

    memcpy(head + WORD_BYTES - at, bytes, at);
    struct bch_remainder rest = take_word(divisor, (struct bch_remainder){0}, word_load(head));
    for (; at < size; at += WORD_BYTES)
        rest = take_word(divisor, rest, word_load(bytes + at));
    return rest;
}

const struct bch_kernels bch_kernels_c = {divide};

const struct bch_kernels *bch_kernels(enum cpu_level level)
{
#ifdef __x86_64__
    if (level >= CPU_AVX2)
        return &bch_kernels_avx2;
#endif
    (void)level;
    return &bch_kernels_c;
}
