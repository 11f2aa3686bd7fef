/* The inner loops of the mixer, the resampler and the sample types. All levels round alike. */
#pragma once

#include "base/cpu.h"
#include "stream/types.h"

enum { TAP_GROUP = 8, POSITION_BITS = 32 };

/* Row r of the taps is for the positions whose fraction starts with the bits r. */
struct polyphase {
    const float *taps;
    int length; /* of a row, a multiple of TAP_GROUP */
    int phase_bits;
};

static inline const float *polyphase_row(const struct polyphase *filter, uint64_t position)
{
    uint64_t row = (position & UINT32_MAX) >> (POSITION_BITS - filter->phase_bits);

    return filter->taps + row * (size_t)filter->length;
}

struct signal_kernels {
    /* out[i] = in[i] (phasors[i] common) */
    void (*turn)(const cf32 *in, const cf32 *phasors, cf32 common, cf32 *out, size_t count);

    /* Each output is a row times the samples from the whole part of its position on. */
    void (*interpolate)(const struct polyphase *filter, const cf32 *in, uint64_t position,
                        uint64_t step, cf32 *out, size_t count);

    /* Of `count` numbers. A byte is signed where its `zero` is 0. False if any was clipped. */
    bool (*to_int16)(const float *in, float scale, float full_scale, void *out, size_t count);
    bool (*to_bytes)(const float *in, float scale, float zero, uint8_t *out, size_t count);
    void (*from_int16)(const void *in, float scale, float *out, size_t count);
    void (*from_bytes)(const uint8_t *in, float scale, float zero, float *out, size_t count);
};

extern const struct signal_kernels signal_kernels_c, signal_kernels_neon, signal_kernels_avx2,
    signal_kernels_avx512;

const struct signal_kernels *signal_kernels(enum cpu_level level);
