/* The conversions of iq/signal_kernels.h. The compiler vectorises them for each level by itself. */
#pragma once

#include "base/util.h"

typedef int16_t __attribute__((may_alias, aligned(1))) any_int16;

/* Adding and taking away 1.5 x 2^23 rounds to a whole number, without a call. */
static inline int to_counts(float value, float least, float most, int *any_clipped)
{
    const float rounder = 0x1.8p23F;
    float whole = (value + rounder) - rounder, raised = MAX(whole, least), kept = MIN(raised, most);

    *any_clipped |= kept != whole;
    return (int)kept;
}

static inline bool to_int16(const float *in, float scale, float full_scale, void *restrict out,
                            size_t count)
{
    int clipped = 0;

    for (size_t i = 0; i < count; i++)
        ((any_int16 *)out)[i] =
            (int16_t)to_counts(in[i] * scale, -full_scale, full_scale - 1, &clipped);
    return !clipped;
}

static inline bool to_bytes(const float *in, float scale, float zero, uint8_t *restrict out,
                            size_t count)
{
    float least = zero > 0 ? 0 : INT8_MIN;
    int clipped = 0;

    for (size_t i = 0; i < count; i++)
        out[i] = (uint8_t)to_counts(in[i] * scale + zero, least, least + UINT8_MAX, &clipped);
    return !clipped;
}

static inline void from_int16(const void *in, float scale, float *restrict out, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = (float)((const any_int16 *)in)[i] * scale;
}

static inline void from_bytes(const uint8_t *in, float scale, float zero, float *restrict out,
                              size_t count)
{
    for (size_t i = 0; zero == 0 && i < count; i++)
        out[i] = (float)(int8_t)in[i] * scale;
    for (size_t i = 0; zero != 0 && i < count; i++)
        out[i] = ((float)in[i] - zero) * scale;
}
