/* Packed bit strings. Bit 0 is the most significant bit of byte 0, as the standard sends them. */
#pragma once

#include <string.h>

#include "base/util.h"

static inline unsigned bit_get(const uint8_t *bits, size_t at)
{
    return bits[at / 8] >> (7 - at % 8) & 1;
}

static inline void bit_put(uint8_t *bits, size_t at, unsigned value)
{
    unsigned mask = 0x80U >> at % 8;

    bits[at / 8] = (uint8_t)(value ? bits[at / 8] | mask : bits[at / 8] & ~mask);
}

static inline void bit_flip(uint8_t *bits, size_t at)
{
    bits[at / 8] ^= 0x80U >> at % 8;
}

/* A field of up to 32 bits at *at, which moves past it. */
uint32_t bits_read(const uint8_t *bits, size_t *at, int width);
void bits_write(uint8_t *bits, size_t *at, int width, uint32_t value);

/* Copies `count` bits between any two positions, and leaves the bits around them alone. */
void bits_copy(uint8_t *to, size_t to_at, const uint8_t *from, size_t from_at, size_t count);

/* The number of bits in which two byte strings differ. */
uint64_t bits_distance(const uint8_t *a, const uint8_t *b, size_t bytes);

/* As the bytes of a lost block are. */
static inline bool all_zero(const void *bytes, size_t size)
{
    const uint8_t *first = bytes;

    return size == 0 || (*first == 0 && memcmp(first, first + 1, size - 1) == 0);
}
