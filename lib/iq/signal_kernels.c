#include "iq/signal_kernels.h"

static void turn(const cf32 *in, const cf32 *phasors, cf32 common, cf32 *out, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = cf32_mul(in[i], cf32_mul(phasors[i], common));
}

/* The compiler's portable vectors: two samples, which is one register of NEON or SSE. */
typedef float pair __attribute__((vector_size(16), aligned(4), may_alias));

static inline pair tap_group(pair taps, const pair *x)
{
    return x[0] * (pair){taps[0], taps[0], taps[2], taps[2]} +
           x[2] * (pair){taps[1], taps[1], taps[3], taps[3]};
}

static void interpolate(const struct polyphase *filter, const cf32 *in, uint64_t position,
                        uint64_t step, cf32 *out, size_t count)
{
    for (size_t i = 0; i < count; i++, position += step) {
        const pair *h = (const pair *)polyphase_row(filter, position);
        const pair *x = (const pair *)(in + (position >> POSITION_BITS));
        pair low = tap_group(h[0], x), high = tap_group(h[1], x + 1);
        for (int group = 1; group < filter->length / TAP_GROUP; group++) {
            low += tap_group(h[2 * group], x + 4 * group);
            high += tap_group(h[2 * group + 1], x + 4 * group + 1);
        }
        out[i] = (cf32){(low[0] + low[2]) + (high[0] + high[2]),
                        (low[1] + low[3]) + (high[1] + high[3])};
    }
}

const struct signal_kernels signal_kernels_c = {turn, interpolate};

const struct signal_kernels *signal_kernels(enum cpu_level level)
{
#ifdef __x86_64__
    if (level >= CPU_AVX2)
        return &signal_kernels_avx2;
#endif
    (void)level;
    return &signal_kernels_c;
}
