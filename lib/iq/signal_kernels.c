#include "iq/signal_kernels.h"

#include "iq/sample_loops.h"

static void turn(const cf32 *in, const cf32 *phasors, cf32 common, cf32 *out, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = cf32_mul(in[i], cf32_mul(phasors[i], common));
}

/* The compiler's portable vectors: two samples, which is one register of NEON or SSE. */
typedef float pair __attribute__((vector_size(16), aligned(4), may_alias));

static inline pair two_taps(const float *h, const pair *x)
{
    return *x * (pair){h[0], h[0], h[1], h[1]};
}

/* Eight running sums, of which sum i is added to i + 4, then those to i + 2, and those to i + 1. */
static void interpolate(const struct polyphase *filter, const cf32 *in, uint64_t position,
                        uint64_t step, cf32 *out, size_t count)
{
    enum { PAIRS = TAP_GROUP / 2 };

    for (size_t i = 0; i < count; i++, position += step) {
        const float *h = polyphase_row(filter, position);
        const pair *x = (const pair *)(in + (position >> POSITION_BITS));
        pair sums[PAIRS];

        for (int j = 0; j < PAIRS; j++)
            sums[j] = two_taps(h + 2 * j, x + j);
        for (int first = PAIRS; first < filter->length / 2; first += PAIRS)
            for (int j = 0; j < PAIRS; j++)
                sums[j] += two_taps(h + 2 * (first + j), x + first + j);
        pair last = (sums[0] + sums[2]) + (sums[1] + sums[3]);
        out[i] = (cf32){last[0] + last[2], last[1] + last[3]};
    }
}

const struct signal_kernels signal_kernels_c = {turn,     interpolate, to_int16,
                                                to_bytes, from_int16,  from_bytes};

const struct signal_kernels *signal_kernels(enum cpu_level level)
{
    return BEST_KERNELS(signal_kernels, level);
}
