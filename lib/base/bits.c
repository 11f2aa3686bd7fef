#include "base/bits.h"

#include <string.h>

uint32_t bits_read(const uint8_t *bits, size_t *at, int width)
{
    uint32_t value = 0;

    while (width-- > 0)
        value = value << 1 | bit_get(bits, (*at)++);
    return value;
}

void bits_write(uint8_t *bits, size_t *at, int width, uint32_t value)
{
    while (width-- > 0)
        bit_put(bits, (*at)++, value >> width & 1);
}

void bits_copy(uint8_t *to, size_t to_at, const uint8_t *from, size_t from_at, size_t count)
{
    for (; count && to_at % 8; count--)
        bit_put(to, to_at++, bit_get(from, from_at++));

    size_t bytes = count / 8;
    unsigned shift = from_at % 8;
    uint8_t *restrict out = to + to_at / 8;
    const uint8_t *restrict in = from + from_at / 8;
    if (shift == 0)
        memcpy(out, in, bytes);
    else
        for (size_t i = 0; i < bytes; i++)
            out[i] = (uint8_t)(in[i] << shift | in[i + 1] >> (8 - shift));

    for (size_t i = 8 * bytes; i < count; i++)
        bit_put(to, to_at + i, bit_get(from, from_at + i));
}

uint64_t bits_distance(const uint8_t *a, const uint8_t *b, size_t bytes)
{
    uint64_t distance = 0;
    size_t i = 0;

    for (; i + 8 <= bytes; i += 8) {
        uint64_t x, y;
        memcpy(&x, a + i, 8);
        memcpy(&y, b + i, 8);
        if (x != y)
            distance += __builtin_popcountll(x ^ y);
    }
    for (; i < bytes; i++)
        distance += __builtin_popcount(a[i] ^ b[i]);
    return distance;
}
