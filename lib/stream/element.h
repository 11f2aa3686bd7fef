/* The elements of the raw streams and of the radios' files, as plain numbers. */
#pragma once

#include "base/bits.h"
#include "stream/number.h"

/* The first five are enum stream_kind. */
enum element {
    ELEMENT_BIT,
    ELEMENT_LLR,
    ELEMENT_CF32,
    ELEMENT_SOFT,
    ELEMENT_PACKET,
    ELEMENT_CS16,
    ELEMENT_CS8,
    ELEMENT_CU8,
    ELEMENT_COUNT,
};

enum { MAX_COMPONENTS = 4 };

struct element_type {
    const char *noun;
    int bits;
    int components;            /* 0 for a packet */
    struct number_type number; /* of a component; for a bit, of one that has a byte to itself */
};

extern const char *const element_names[];
extern const struct element_type element_types[ELEMENT_COUNT];

/* Component `at` of a stream, counted through all its elements. A packet's are its bytes. */
static inline double element_get(enum element kind, const void *stream, size_t at)
{
    struct number_type type = element_types[kind].number;

    if (kind == ELEMENT_CF32)
        return ((const float *)stream)[at];
    return kind == ELEMENT_BIT ? bit_get(stream, at)
                               : number_get(type, (const uint8_t *)stream + at * type.width);
}

/* The kind that a file's extension names, or -1. */
int element_of_name(const char *path);
