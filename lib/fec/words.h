/* Packed bits as 64-bit words, with the first bit in the most significant place. */
#pragma once

#include <string.h>

#include "base/util.h"

enum { WORD_BITS = 64, WORD_BYTES = 8 };

static inline uint64_t word_load(const uint8_t *bytes)
{
    uint64_t word;

    memcpy(&word, bytes, sizeof word);
    return __builtin_bswap64(word);
}

static inline void word_store(uint8_t *bytes, uint64_t word)
{
    word = __builtin_bswap64(word);
    memcpy(bytes, &word, sizeof word);
}

/* The word that starts `shift` bits, 0 to 63, into `first`. */
static inline uint64_t word_across(uint64_t first, uint64_t second, int shift)
{
    return first << shift | second >> 1 >> (WORD_BITS - 1 - shift);
}

/* Writes the first `size` bytes of a string of words. */
static inline void words_store(uint8_t *bytes, const uint64_t *words, size_t size)
{
    size_t at = 0;

    for (; at + WORD_BYTES <= size; at += WORD_BYTES)
        word_store(bytes + at, words[at / WORD_BYTES]);
    for (; at < size; at++)
        bytes[at] = (uint8_t)(words[at / WORD_BYTES] >> (WORD_BITS - 8 - at % WORD_BYTES * 8));
}
