#include "base/crc.h"

#include <pthread.h>

#include "base/bits.h"

enum { CRC8_POLYNOMIAL = 0xD5, CRC32_POLYNOMIAL = 0x04C11DB7, SLICES = 8 };

static uint8_t crc8_slices[SLICES][256]; /* [i][b]: the CRC of byte b and i zero bytes */
static uint32_t crc32_table[256];
static pthread_once_t tables_made = PTHREAD_ONCE_INIT;

/* The register and the polynomial lie at the top of their words. */
static uint32_t shift(uint32_t reg, uint32_t polynomial, int steps)
{
    while (steps-- > 0)
        reg = reg << 1 ^ (reg >> 31 ? polynomial : 0);
    return reg;
}

static void make_tables(void)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        crc32_table[byte] = shift(byte << 24, CRC32_POLYNOMIAL, 8);
        for (int i = 0; i < SLICES; i++)
            crc8_slices[i][byte] =
                shift(byte << 24, (uint32_t)CRC8_POLYNOMIAL << 24, 8 + 8 * i) >> 24;
    }
}

uint8_t crc8(const uint8_t *bytes, size_t size)
{
    uint8_t reg = 0;

    pthread_once(&tables_made, make_tables);
    for (; size >= SLICES; bytes += SLICES, size -= SLICES) {
        uint8_t rest = 0;
        for (int i = 1; i < SLICES; i++)
            rest ^= crc8_slices[SLICES - 1 - i][bytes[i]];
        reg = rest ^ crc8_slices[SLICES - 1][reg ^ bytes[0]];
    }
    while (size-- > 0)
        reg = crc8_slices[0][reg ^ *bytes++];
    return reg;
}

uint32_t crc32_bits(const uint8_t *bits, size_t count)
{
    uint32_t reg = 0xFFFFFFFF;

    pthread_once(&tables_made, make_tables);
    for (size_t i = 0; i < count / 8; i++)
        reg = reg << 8 ^ crc32_table[reg >> 24 ^ bits[i]];
    for (size_t at = count / 8 * 8; at < count; at++)
        reg = shift(reg ^ bit_get(bits, at) << 31, CRC32_POLYNOMIAL, 1);
    return reg;
}
