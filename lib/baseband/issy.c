#include "baseband/issy.h"

#include "base/bits.h"

enum { FIELD_BITS = 24, LONG_ISCR_PREFIX = 2, BUFS_PREFIX = 0xC, TTO_PREFIX = 0xD };

static void write_field(uint8_t *field, uint32_t value)
{
    bits_write(field, &(size_t){0}, FIELD_BITS, value);
}

void issy_write_iscr(uint8_t *field, int64_t time, bool is_long)
{
    if (is_long)
        write_field(field, LONG_ISCR_PREFIX << ISCR_LONG_BITS | time % (1 << ISCR_LONG_BITS));
    else
        write_field(field, time % (1 << ISCR_SHORT_BITS) << 8);
}

/* TTO is (M + L / 256) 2^E, where the short form has no L. Rounding up keeps the buffer from
 * running dry. */
void issy_write_tto(uint8_t *field, int64_t time, bool is_long)
{
    int64_t step = is_long ? 1 : 1 << 8, mantissa;
    int exponent = 0;

    while ((mantissa = CEIL_DIV(time << 8, step << exponent) * step) >= 1 << 15)
        exponent++;
    write_field(field, TTO_PREFIX << 20 | exponent << 15 | mantissa);
}

uint32_t issy_bufs_code(int bits)
{
    enum { MBIT = 1 << 20, KBIT_8 = 8 << 10, UNIT_MBIT = 2, UNIT_KBIT_8 = 3 };

    return bits % MBIT == 0 ? UNIT_MBIT << 10 | bits / MBIT : UNIT_KBIT_8 << 10 | bits / KBIT_8;
}

void issy_write_bufs(uint8_t *field, int bits)
{
    write_field(field, BUFS_PREFIX << 20 | issy_bufs_code(bits) << 8);
}

struct iscr issy_read_iscr(const uint8_t *field, bool is_long)
{
    size_t at = 0;
    int bits = 0;

    if (bits_read(field, &at, 1) == 0)
        bits = ISCR_SHORT_BITS;
    else if (bits_read(field, &at, 1) == 0 && is_long)
        bits = ISCR_LONG_BITS;
    return (struct iscr){(int32_t)bits_read(field, &at, bits), bits};
}
