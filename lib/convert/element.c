#include "convert/element.h"

#include "base/bits.h"
#include "base/text.h"

const char *const element_names[] = {"bits", "llr", "cf32", "soft", "ts",
                                     "cs16", "cs8", "cu8",  NULL};

const struct element_type element_types[ELEMENT_COUNT] = {
    [ELEMENT_BIT] = {"bit", 1, 1},
    [ELEMENT_LLR] = {"LLR", 8, 1},
    [ELEMENT_CF32] = {"cell", 8 * sizeof(cf32), 2},
    [ELEMENT_SOFT] = {"cell", 8 * sizeof(soft), 4},
    [ELEMENT_PACKET] = {"packet", 8 * TS_PACKET, 0},
    [ELEMENT_CS16] = {"sample", 32, 2},
    [ELEMENT_CS8] = {"sample", 16, 2},
    [ELEMENT_CU8] = {"sample", 16, 2},
};

float element_get(enum element kind, const void *stream, size_t at)
{
    switch (kind) {
    case ELEMENT_BIT:
        return (float)bit_get(stream, at);
    case ELEMENT_LLR:
    case ELEMENT_CS8:
        return ((const int8_t *)stream)[at];
    case ELEMENT_CF32:
        return ((const float *)stream)[at];
    case ELEMENT_SOFT:
        return half_to_float(((const half *)stream)[at]);
    case ELEMENT_CS16:
        return ((const int16_t *)stream)[at];
    default:
        return ((const uint8_t *)stream)[at];
    }
}

int element_of_name(const char *path)
{
    const char *dot = path ? strrchr(path, '.') : NULL;

    return dot ? text_find(dot + 1, element_names) : -1;
}
