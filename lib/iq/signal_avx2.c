#include <immintrin.h>

#include "iq/signal_kernels.h"

enum { LANES = 4 }; /* samples in a vector */

static inline __m256 load(const cf32 *samples)
{
    return _mm256_loadu_ps(&samples->re);
}

static inline __m256 multiply(__m256 a, __m256 b)
{
    __m256 swapped = _mm256_permute_ps(a, _MM_SHUFFLE(2, 3, 0, 1));

    return _mm256_addsub_ps(a * _mm256_moveldup_ps(b), swapped * _mm256_movehdup_ps(b));
}

static void turn(const cf32 *in, const cf32 *phasors, cf32 common, cf32 *out, size_t count)
{
    __m256 all = load((const cf32[LANES]){common, common, common, common});
    size_t i = 0;

    for (; i + LANES <= count; i += LANES)
        _mm256_storeu_ps(&out[i].re, multiply(load(in + i), multiply(load(phasors + i), all)));
    signal_kernels_c.turn(in + i, phasors + i, common, out + i, count - i);
}

static inline __m256 tap_group(const float *h, const cf32 *x)
{
    __m256 taps = _mm256_loadu_ps(h);

    __asm__("" : "+x"(taps)); /* or the compiler loads it twice, and loads are what limits us */
    return load(x) * _mm256_moveldup_ps(taps) + load(x + LANES) * _mm256_movehdup_ps(taps);
}

/* In each half: the sum of a's two samples, and that of b's. */
static inline __m256 add_neighbours(__m256 a, __m256 b)
{
    return _mm256_shuffle_ps(a, b, _MM_SHUFFLE(1, 0, 1, 0)) +
           _mm256_shuffle_ps(a, b, _MM_SHUFFLE(3, 2, 3, 2));
}

/* Four outputs at a time, which hides the latency of the sums and shares their last steps. */
static ALWAYS_INLINE void interpolate_with(struct polyphase filter, const cf32 *in,
                                           uint64_t position, uint64_t step, cf32 *out,
                                           size_t count)
{
    for (size_t i = 0; i < count; i += LANES) {
        const float *h[LANES];
        const cf32 *x[LANES];
        __m256 sums[LANES];
        for (int k = 0; k < LANES; k++, position += step) {
            h[k] = polyphase_row(&filter, position);
            x[k] = in + (position >> POSITION_BITS);
            sums[k] = tap_group(h[k], x[k]);
        }
        for (int tap = TAP_GROUP; tap < filter.length; tap += TAP_GROUP)
            for (int k = 0; k < LANES; k++)
                sums[k] += tap_group(h[k] + tap, x[k] + tap);
        __m256 a = add_neighbours(sums[0], sums[1]), b = add_neighbours(sums[2], sums[3]);
        _mm256_storeu_ps(&out[i].re,
                         _mm256_permute2f128_ps(a, b, 0x20) + _mm256_permute2f128_ps(a, b, 0x31));
    }
}

static void interpolate(const struct polyphase *filter, const cf32 *in, uint64_t position,
                        uint64_t step, cf32 *out, size_t count)
{
    enum { USUAL = 2 * TAP_GROUP }; /* the receiver's length near the signal's own rate */
    size_t done = count - count % LANES;

    if (filter->length == USUAL)
        interpolate_with((struct polyphase){filter->taps, USUAL, filter->phase_bits}, in, position,
                         step, out, done);
    else
        interpolate_with(*filter, in, position, step, out, done);
    signal_kernels_c.interpolate(filter, in, position + done * step, step, out + done,
                                 count - done);
}

const struct signal_kernels signal_kernels_avx2 = {turn, interpolate};
