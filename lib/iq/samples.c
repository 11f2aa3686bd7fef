#include "iq/samples.h"

#include <math.h>

#include "base/text.h"

const struct sample_type sample_types[] = {
    [SAMPLES_CF32] = {"cf32", "cf32_le", {NUMBER_FLOAT, 4, false}, 0, 1},
    [SAMPLES_CS16] = {"cs16", "ci16_le", {NUMBER_SIGNED, 2, false}, 0, 0x1p15},
    [SAMPLES_CS8] = {"cs8", "ci8", {NUMBER_SIGNED, 1, false}, 0, 0x1p7},
    [SAMPLES_CU8] = {"cu8", "cu8", {NUMBER_UNSIGNED, 1, false}, 127.5, 0x1p7},
    [SAMPLES_WAV_U8] = {"cu8", NULL, {NUMBER_UNSIGNED, 1, false}, 0x1p7, 0x1p7},
    [SAMPLES_SDRIQ_24] = {"cs24in32", NULL, {NUMBER_SIGNED, 4, false}, 0, 0x1p23},
    {"sc16q11", "ci16_le", {NUMBER_SIGNED, 2, false}, 0, 0x1p11},
    {"cs24", NULL, {NUMBER_SIGNED, 3, false}, 0, 0x1p23},
    {"cs32", "ci32_le", {NUMBER_SIGNED, 4, false}, 0, 0x1p31},
    {"cu16", "cu16_le", {NUMBER_UNSIGNED, 2, false}, 0x1p15, 0x1p15},
    {"cu32", "cu32_le", {NUMBER_UNSIGNED, 4, false}, 0x1p31, 0x1p31},
    {"cf64", "cf64_le", {NUMBER_FLOAT, 8, false}, 0, 1},
    {"cs16be", "ci16_be", {NUMBER_SIGNED, 2, true}, 0, 0x1p15},
    {"cs32be", "ci32_be", {NUMBER_SIGNED, 4, true}, 0, 0x1p31},
    {"cu16be", "cu16_be", {NUMBER_UNSIGNED, 2, true}, 0x1p15, 0x1p15},
    {"cu32be", "cu32_be", {NUMBER_UNSIGNED, 4, true}, 0x1p31, 0x1p31},
    {"cf32be", "cf32_be", {NUMBER_FLOAT, 4, true}, 0, 1},
    {"cf64be", "cf64_be", {NUMBER_FLOAT, 8, true}, 0, 1},
};

const struct sample_type *sample_type_named(const char *name)
{
    for (const struct sample_type *t = sample_types; t < sample_types + COUNT_OF(sample_types); t++)
        if (text_same(name, t->name) || (t->sigmf_name && text_same(name, t->sigmf_name)))
            return t;
    return NULL;
}

const struct sample_type *sample_type_of(enum number_kind kind, int width)
{
    for (const struct sample_type *t = sample_types; t < sample_types + COUNT_OF(sample_types); t++)
        if (t->number.kind == kind && t->number.width == width &&
            t != &sample_types[SAMPLES_SDRIQ_24])
            return t;
    return NULL;
}

/* True if the value had to be clipped. */
static bool put_number(const struct sample_type *type, float value, uint8_t *out)
{
    double least = type->number.kind == NUMBER_SIGNED ? -type->full_scale : 0;
    float counts = value + (float)type->zero;
    double whole = rintf(counts);
    double kept = CLAMP(whole, least, least + 2 * type->full_scale - 1);

    number_put(type->number, samples_are_floats(type) ? value : kept, out);
    return !samples_are_floats(type) && kept != whole;
}

/* The radios' types have loops of their own, which vectorise. */

typedef int16_t __attribute__((may_alias, aligned(1))) any_int16;
typedef float __attribute__((may_alias, aligned(1))) any_float;

/* Adding and taking away 1.5 x 2^23 rounds to a whole number, without a call. */
static inline int to_counts(float value, float least, float most, int *any_clipped)
{
    const float rounder = 0x1.8p23F;
    float whole = (value + rounder) - rounder, raised = MAX(whole, least), kept = MIN(raised, most);

    *any_clipped |= kept != whole;
    return (int)kept;
}

/* False where a sample was clipped, or the type is not one of these. */
static bool encode_quickly(const struct sample_type *type, const float *values, float scale,
                           uint8_t *restrict out, size_t count)
{
    float zero = (float)type->zero, least = zero > 0 ? 0 : INT8_MIN, top = (float)type->full_scale;
    int clipped = 0;

    if (type == &sample_types[SAMPLES_CF32])
        for (size_t i = 0; i < 2 * count; i++)
            ((any_float *)out)[i] = values[i] * scale;
    else if (samples_are_int16(type))
        for (size_t i = 0; i < 2 * count; i++)
            ((any_int16 *)out)[i] = (int16_t)to_counts(values[i] * scale, -top, top - 1, &clipped);
    else if (type->number.width == 1)
        for (size_t i = 0; i < 2 * count; i++)
            out[i] =
                (uint8_t)to_counts(values[i] * scale + zero, least, least + UINT8_MAX, &clipped);
    else
        return false;
    return !clipped;
}

size_t samples_encode(const struct sample_type *type, const cf32 *in, float gain, void *out,
                      size_t count)
{
    enum { RUN = 128 }; /* short, as one with a clipped sample is done again, to count them */
    float scale = gain * (float)type->full_scale;
    size_t clipped = 0, size = sample_size(type);

    for (size_t at = 0; at < count; at += RUN) {
        size_t end = MIN(at + RUN, count);
        uint8_t *bytes = (uint8_t *)out + at * size;
        if (encode_quickly(type, (const float *)(in + at), scale, bytes, end - at))
            continue;
        for (size_t i = at; i < end; i++, bytes += size) {
            bool re = put_number(type, in[i].re * scale, bytes);
            bool im = put_number(type, in[i].im * scale, bytes + size / 2);
            clipped += re || im;
        }
    }
    return clipped;
}

void samples_decode(const struct sample_type *type, const void *in, cf32 *out, size_t count)
{
    float *restrict values = (float *)out;
    float scale = (float)(1 / type->full_scale), zero = (float)type->zero;
    const uint8_t *bytes = in;

    if (type == &sample_types[SAMPLES_CF32])
        memcpy(out, in, count * sizeof(cf32));
    else if (samples_are_int16(type))
        for (size_t i = 0; i < 2 * count; i++)
            values[i] = ((const any_int16 *)in)[i] * scale;
    else if (type == &sample_types[SAMPLES_CS8])
        for (size_t i = 0; i < 2 * count; i++)
            values[i] = (int8_t)bytes[i] * scale;
    else if (type->number.width == 1)
        for (size_t i = 0; i < 2 * count; i++)
            values[i] = (bytes[i] - zero) * scale;
    else
        for (size_t i = 0; i < 2 * count; i++)
            values[i] =
                (float)(number_get(type->number, bytes + i * type->number.width) - type->zero) *
                scale;
}
