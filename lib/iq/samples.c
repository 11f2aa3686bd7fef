#include "iq/samples.h"

#include <math.h>

#include "base/text.h"
#include "iq/signal_kernels.h"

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

typedef float __attribute__((may_alias, aligned(1))) any_float;

/* The radios' types have kernels. False where a sample was clipped, or the type is another. */
static bool encode_quickly(const struct signal_kernels *kernels, const struct sample_type *type,
                           const float *values, float scale, uint8_t *restrict out, size_t count)
{
    if (samples_are_int16(type))
        return kernels->to_int16(values, scale, (float)type->full_scale, out, 2 * count);
    if (type->number.width == 1)
        return kernels->to_bytes(values, scale, (float)type->zero, out, 2 * count);
    if (type != &sample_types[SAMPLES_CF32])
        return false;
    for (size_t i = 0; i < 2 * count; i++)
        ((any_float *)out)[i] = values[i] * scale;
    return true;
}

size_t samples_encode(const struct sample_type *type, const cf32 *in, float gain, void *out,
                      size_t count)
{
    enum { RUN = 128 }; /* short, as one with a clipped sample is done again, to count them */
    const struct signal_kernels *kernels = signal_kernels(cpu_level());
    float scale = gain * (float)type->full_scale;
    size_t clipped = 0, size = sample_size(type);

    for (size_t at = 0; at < count; at += RUN) {
        size_t end = MIN(at + RUN, count);
        uint8_t *bytes = (uint8_t *)out + at * size;
        if (encode_quickly(kernels, type, (const float *)(in + at), scale, bytes, end - at))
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
        signal_kernels(cpu_level())->from_int16(in, scale, values, 2 * count);
    else if (type->number.width == 1)
        signal_kernels(cpu_level())->from_bytes(bytes, scale, zero, values, 2 * count);
    else
        for (size_t i = 0; i < 2 * count; i++)
            values[i] =
                (float)(number_get(type->number, bytes + i * type->number.width) - type->zero) *
                scale;
}
