#include "iq/sample_loops.h"
#include "iq/signal_kernels.h"
#include "simd/vector.h"

enum { LANES = VECTOR_COMPLEX, GROUP_VECTORS = TAP_GROUP / LANES };

static void turn(const cf32 *in, const cf32 *phasors, cf32 common, cf32 *out, size_t count)
{
    vf32 all = complex_all(common);
    size_t i = 0;

    for (; i + LANES <= count; i += LANES)
        vf32_store(out + i,
                   complex_mul(vf32_load(in + i), complex_mul(vf32_load(phasors + i), all)));
    signal_kernels_c.turn(in + i, phasors + i, common, out + i, count - i);
}

/* The products of a row of taps with the samples, added up as far as one vector. */
static ALWAYS_INLINE vf32 dot_product(const float *h, const cf32 *x, int length)
{
    vf32 sums[GROUP_VECTORS];

    for (int v = 0; v < GROUP_VECTORS; v++)
        sums[v] = vf32_load(x + v * LANES) * complex_load_twice(h + v * LANES);
    for (int tap = TAP_GROUP; tap < length; tap += TAP_GROUP)
        for (int v = 0; v < GROUP_VECTORS; v++)
            sums[v] += vf32_load(x + tap + v * LANES) * complex_load_twice(h + tap + v * LANES);
    for (int half_size = GROUP_VECTORS / 2; half_size; half_size /= 2)
        for (int v = 0; v < half_size; v++)
            sums[v] += sums[v + half_size];
    return sums[0];
}

/* A vector of outputs at a time, which share the last steps of their sums. */
static ALWAYS_INLINE void interpolate_with(struct polyphase filter, int length, const cf32 *in,
                                           uint64_t position, uint64_t step, cf32 *out,
                                           size_t count)
{
    filter.length = length;
    for (size_t i = 0; i < count; i += LANES) {
        vf32 sums[LANES];

#pragma GCC unroll 8
        for (int k = 0; k < LANES; k++, position += step)
            sums[k] = dot_product(polyphase_row(&filter, position),
                                  in + (position >> POSITION_BITS), length);
        vf32_store(out + i, complex_sum_each(sums));
    }
}

/* The lengths that rates near the signal's own need each get a copy of the loop, unrolled. */
static void interpolate(const struct polyphase *filter, const cf32 *in, uint64_t position,
                        uint64_t step, cf32 *out, size_t count)
{
    size_t done = count - count % LANES;

    if (filter->length == 2 * TAP_GROUP)
        interpolate_with(*filter, 2 * TAP_GROUP, in, position, step, out, done);
    else if (filter->length == 3 * TAP_GROUP)
        interpolate_with(*filter, 3 * TAP_GROUP, in, position, step, out, done);
    else
        interpolate_with(*filter, filter->length, in, position, step, out, done);
    signal_kernels_c.interpolate(filter, in, position + done * step, step, out + done,
                                 count - done);
}

const struct signal_kernels AT_THIS_LEVEL(signal_kernels) = {turn,     interpolate, to_int16,
                                                             to_bytes, from_int16,  from_bytes};
