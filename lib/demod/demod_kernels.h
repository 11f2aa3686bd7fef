/* The demodulator's work on every sample and carrier. All versions give the same bits. */
#pragma once

#include "base/cpu.h"
#include "stream/types.h"

enum {
    RAMP_RUN = 32,    /* element i of a ramp is fine[i % RAMP_RUN] coarse[i / RAMP_RUN] */
    COMBINE_RUN = 24, /* carriers that one set of pilots gives */
};

#define LEAST_POWER 1e-20F /* keeps a division finite where there is no signal */

/* Takes away DC, then mixes the axes. A sample with either axis beyond `limit` becomes 0. */
struct conditioning {
    cf32 dc;
    float i_gain, q_gain, i_into_q;
    float limit;
};

struct demod_kernels {
    /* That, times a ramp. Returns whether any sample was beyond the limit. */
    bool (*condition)(const cf32 *in, const struct conditioning *how, const cf32 *fine,
                      const cf32 *coarse, cf32 *out, int count);

    /* Times a ramp alone; `out` may be `in`. */
    void (*rotate)(const cf32 *in, const cf32 *fine, const cf32 *coarse, cf32 *out, int count);

    /* out[i] = the sum over t of values[t] weights[t stride + i], for i < COMBINE_RUN. */
    void (*combine)(const cf32 *values, int taps, const cf32 *weights, int stride, cf32 *out);

    /* The cells y ramp / h, with the weights |h|^2 precision scale. */
    void (*equalise)(const cf32 *y, const cf32 *fine, const cf32 *coarse, const cf32 *h,
                     const float *precision, float scale, soft *out, int count);
};

extern const struct demod_kernels demod_kernels_c, demod_kernels_neon, demod_kernels_avx2,
    demod_kernels_avx512;

const struct demod_kernels *demod_kernels(enum cpu_level level);
