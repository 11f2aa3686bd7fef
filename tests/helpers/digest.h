/*
 * The digest of bits is their FNV-1a hash. That of cells is four sums of all their components,
 * each with its own pseudo-random signs. Rounding moves such a sum by about 0.002 over a whole
 * frame; one wrong cell moves it by the distance between two points of the constellation.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { SUMS = 4, SIGN_PATTERNS = 1 << SUMS };

#define EMPTY_DIGEST ((struct digest){.hash = 0xCBF29CE484222325})

struct digest {
    uint64_t size, hash, signs;
    double by_pattern[SIGN_PATTERNS]; /* the total of the values that share their four signs */
};

static inline void add_bits(struct digest *digest, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        digest->hash = (digest->hash ^ bytes[i]) * 0x100000001B3;
}

static inline void add_floats(struct digest *digest, const float *values, size_t count)
{
    uint64_t signs = digest->signs;

    for (size_t i = 0; i < count; i++) {
        signs = signs * 6364136223846793005 + 1442695040888963407;
        digest->by_pattern[signs >> (64 - SUMS)] += values[i];
    }
    digest->signs = signs;
}

static inline double signed_sum(const struct digest *digest, int index)
{
    double sum = 0;

    for (int pattern = 0; pattern < SIGN_PATTERNS; pattern++)
        sum += (pattern >> index & 1 ? -1 : 1) * digest->by_pattern[pattern];
    return sum;
}
