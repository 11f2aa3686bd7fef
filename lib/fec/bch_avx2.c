/* Carry-less multiplication folds the message down to 64 bytes with the same remainder. */
#include <immintrin.h>

#include "fec/bch_kernels.h"

enum { FOLD_BYTES = BCH_FOLD_WORDS * WORD_BYTES, PAIRS = BCH_FOLD_WORDS / 2 };

static __m128i reverse_bytes(__m128i pair)
{
    return _mm_shuffle_epi8(pair,
                            _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
}

static void load_pairs(__m128i *pairs, const uint8_t *bytes)
{
    for (int i = 0; i < PAIRS; i++)
        pairs[i] = reverse_bytes(_mm_loadu_si128((const __m128i *)bytes + i));
}

/* The sum of the pairs' words, each times its own factor. */
static __m128i sum_products(const __m128i *pairs, const __m128i *factors)
{
    __m128i sum = _mm_setzero_si128();

    for (int i = 0; i < PAIRS; i++)
        sum ^= _mm_clmulepi64_si128(pairs[i], factors[i], 0x00) ^
               _mm_clmulepi64_si128(pairs[i], factors[i], 0x11);
    return sum;
}

static struct bch_remainder divide(const struct bch_divisor *divisor, const uint8_t *bytes,
                                   size_t size)
{
    __m128i factors[BCH_WORDS][PAIRS], pairs[PAIRS];
    uint8_t folded[FOLD_BYTES] = {0};
    size_t at = size % FOLD_BYTES;

    for (int word = 0; word < BCH_WORDS; word++)
        for (int i = 0; i < PAIRS; i++)
            factors[word][i] = _mm_set_epi64x((int64_t)divisor->folds[2 * i].words[word],
                                              (int64_t)divisor->folds[2 * i + 1].words[word]);
    memcpy(folded + FOLD_BYTES - at, bytes, at);
    load_pairs(pairs, folded);
    for (; at < size; at += FOLD_BYTES) {
        __m128i high = sum_products(pairs, factors[0]);
        __m128i middle = sum_products(pairs, factors[1]);
        __m128i low = sum_products(pairs, factors[2]);

        load_pairs(pairs, bytes + at);
        pairs[PAIRS - 2] ^= high ^ _mm_srli_si128(middle, WORD_BYTES);
        pairs[PAIRS - 1] ^= low ^ _mm_slli_si128(middle, WORD_BYTES);
    }
    for (int i = 0; i < PAIRS; i++)
        _mm_storeu_si128((__m128i *)folded + i, reverse_bytes(pairs[i]));
    return bch_kernels_c.divide(divisor, folded, FOLD_BYTES);
}

const struct bch_kernels bch_kernels_avx2 = {divide};
