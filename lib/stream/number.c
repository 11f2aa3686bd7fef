#include "stream/number.h"

#include <math.h>

union number {
    uint64_t bits;
    float binary32;
    double binary64;
};

static uint64_t in_order(struct number_type type, uint64_t bits)
{
    return type.big_endian ? __builtin_bswap64(bits) >> (64 - 8 * type.width) : bits;
}

double number_get(struct number_type type, const void *bytes)
{
    union number number = {0};
    int unused = 64 - 8 * type.width;

    for (int i = 0; i < type.width; i++)
        number.bits |= (uint64_t)((const uint8_t *)bytes)[i] << 8 * i;
    number.bits = in_order(type, number.bits);
    if (type.kind == NUMBER_SIGNED)
        return (double)((int64_t)(number.bits << unused) >> unused);
    if (type.kind == NUMBER_UNSIGNED)
        return (double)number.bits;
    if (type.width == sizeof(half))
        return half_to_float((half)number.bits);
    return type.width == sizeof(float) ? number.binary32 : number.binary64;
}

void number_put(struct number_type type, double value, void *bytes)
{
    union number number = {0};

    if (type.kind != NUMBER_FLOAT)
        number.bits = (uint64_t)(int64_t)value;
    else if (type.width == sizeof(half))
        number.bits = isnan(value) ? HALF_NAN : half_from_float((float)value);
    else if (type.width == sizeof(float))
        number.binary32 = (float)value;
    else
        number.binary64 = value;
    number.bits = in_order(type, number.bits);
    memcpy(bytes, &number.bits, (size_t)type.width);
}
