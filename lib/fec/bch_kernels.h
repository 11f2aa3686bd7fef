/* Division by a BCH generator, which is all that encoding a block or checking a clean one takes. */
#pragma once

#include "base/cpu.h"
#include "fec/words.h"

enum {
    BCH_WORDS = 3,      /* in the longest remainder */
    BCH_FOLD_WORDS = 8, /* that carry-less multiplication takes in one step */
};

/* 192 coefficients, the highest first. */
struct bch_remainder {
    uint64_t words[BCH_WORDS];
};

/* A modulus of degree 192. A shorter generator is multiplied by a power of x to make one. */
struct bch_divisor {
    struct bch_remainder slices[WORD_BYTES][256]; /* [i][b] is b x^(192 + 8 i) */
    struct bch_remainder folds[BCH_FOLD_WORDS];   /* [i] is x^(64 (15 - i)) */
};

/* `modulus` lacks its leading term. */
void bch_divisor_init(struct bch_divisor *divisor, struct bch_remainder modulus);

struct bch_kernels {
    /* The remainder of m(x) x^192, where the first bit is the highest coefficient of m. */
    struct bch_remainder (*divide)(const struct bch_divisor *divisor, const uint8_t *bytes,
                                   size_t size);
};

extern const struct bch_kernels bch_kernels_c, bch_kernels_avx2;

const struct bch_kernels *bch_kernels(enum cpu_level level);
