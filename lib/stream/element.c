#include "stream/element.h"

#include "base/text.h"

const char *const element_names[] = {"bits", "llr", "cf32", "soft", "ts",
                                     "cs16", "cs8", "cu8",  NULL};

const struct element_type element_types[ELEMENT_COUNT] = {
    [ELEMENT_BIT] = {"bit", 1, 1, {NUMBER_UNSIGNED, 1, false}},
    [ELEMENT_LLR] = {"LLR", 8, 1, {NUMBER_SIGNED, 1, false}},
    [ELEMENT_CF32] = {"cell", 8 * sizeof(cf32), 2, {NUMBER_FLOAT, sizeof(float), false}},
    [ELEMENT_SOFT] = {"cell", 8 * sizeof(soft), 4, {NUMBER_FLOAT, sizeof(half), false}},
    [ELEMENT_PACKET] = {"packet", 8 * TS_PACKET, 0, {NUMBER_UNSIGNED, 1, false}},
    [ELEMENT_CS16] = {"sample", 32, 2, {NUMBER_SIGNED, 2, false}},
    [ELEMENT_CS8] = {"sample", 16, 2, {NUMBER_SIGNED, 1, false}},
    [ELEMENT_CU8] = {"sample", 16, 2, {NUMBER_UNSIGNED, 1, false}},
};

int element_of_name(const char *path)
{
    const char *dot = path ? strrchr(path, '.') : NULL;

    return dot ? text_find(dot + 1, element_names) : -1;
}
