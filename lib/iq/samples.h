/* The ways in which files hold one sample: I and then Q, each a number of the same type. */
#pragma once

#include "stream/number.h"

struct sample_type {
    const char *name;
    const char *sigmf_name; /* NULL where SigMF has none */
    struct number_type number;
    double zero, full_scale; /* in counts */
};

/* The first few rows of sample_types. */
enum { SAMPLES_CF32, SAMPLES_CS16, SAMPLES_CS8, SAMPLES_CU8, SAMPLES_WAV_U8, SAMPLES_SDRIQ_24 };

extern const struct sample_type sample_types[];

/* By our name or SigMF's; NULL if there is none. */
const struct sample_type *sample_type_named(const char *name);

/* A little-endian type whose full scale is that of its width, or NULL. */
const struct sample_type *sample_type_of(enum number_kind kind, int width);

static inline size_t sample_size(const struct sample_type *type)
{
    return 2 * (size_t)type->number.width;
}

static inline bool samples_are_floats(const struct sample_type *type)
{
    return type->number.kind == NUMBER_FLOAT;
}

/* Signed, with the low byte first. */
static inline bool samples_are_int16(const struct sample_type *type)
{
    return type->number.kind == NUMBER_SIGNED && type->number.width == 2 &&
           !type->number.big_endian;
}

/* Full scale becomes 1. */
void samples_decode(const struct sample_type *type, const void *in, cf32 *out, size_t count);

/* `gain` times 1 becomes full scale. Returns how many samples were clipped; floats never are. */
size_t samples_encode(const struct sample_type *type, const cf32 *in, float gain, void *out,
                      size_t count);
