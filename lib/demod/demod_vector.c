/* No fused multiply-add, so that the bits are those of the C kernels. */
#include "demod/demod_kernels.h"
#include "simd/vector.h"

/* The part of a phase ramp that begins at `fine`. */
static inline vf32 ramp(const cf32 *fine, vf32 coarse)
{
    return complex_mul(vf32_load(fine), coarse);
}

static bool condition(const cf32 *in, const struct conditioning *how, const cf32 *fine,
                      const cf32 *coarse, cf32 *out, int count)
{
    vf32 dc = complex_all(how->dc), gains = complex_all((cf32){how->i_gain, how->q_gain});
    vf32 cross = complex_all((cf32){0, how->i_into_q}), limit = vf32_all(how->limit);
    vi32 any_blanked = {0};

    for (; count >= RAMP_RUN; count -= RAMP_RUN, in += RAMP_RUN, out += RAMP_RUN, coarse++) {
        vf32 common = complex_all(*coarse);

        for (int i = 0; i < RAMP_RUN; i += VECTOR_COMPLEX) {
            vf32 x = vf32_load(in + i) - dc, y = x * gains + complex_re_twice(x) * cross;
            vi32 keep = vf32_abs(y) <= limit;

            y = (vf32)((vi32)y & keep & (vi32)complex_swap((vf32)keep));
            vf32_store(out + i, complex_mul(y, ramp(fine + i, common)));
            any_blanked |= ~keep;
        }
    }
    return demod_kernels_c.condition(in, how, fine, coarse, out, count) ||
           vi8_count_negative((vi8)any_blanked);
}

static void rotate(const cf32 *in, const cf32 *fine, const cf32 *coarse, cf32 *out, int count)
{
    for (; count >= RAMP_RUN; count -= RAMP_RUN, in += RAMP_RUN, out += RAMP_RUN, coarse++) {
        vf32 common = complex_all(*coarse);

        for (int i = 0; i < RAMP_RUN; i += VECTOR_COMPLEX)
            vf32_store(out + i, complex_mul(vf32_load(in + i), ramp(fine + i, common)));
    }
    demod_kernels_c.rotate(in, fine, coarse, out, count);
}

static void combine(const cf32 *values, int taps, const cf32 *weights, int stride, cf32 *out)
{
    enum { VECTORS = COMBINE_RUN / VECTOR_COMPLEX };
    vf32 by_re[VECTORS] = {0}, by_im[VECTORS] = {0};

    for (int t = 0; t < taps; t++)
        for (int v = 0; v < VECTORS; v++) {
            vf32 w = vf32_load(weights + t * stride + v * VECTOR_COMPLEX);

            by_re[v] += w * values[t].re;
            by_im[v] += w * values[t].im;
        }
    for (int v = 0; v < VECTORS; v++)
        vf32_store(out + v * VECTOR_COMPLEX, complex_sub_add(by_re[v], complex_swap(by_im[v])));
}

static inline vf32 within_half(vf32 x)
{
    return vf32_max(vf32_min(x, vf32_all(HALF_MAX)), vf32_all(-HALF_MAX));
}

static void equalise(const cf32 *y, const cf32 *fine, const cf32 *coarse, const cf32 *h,
                     const float *precision, float scale, soft *out, int count)
{
    const vi32 conjugate = (vi32)complex_all((cf32){0.0F, -0.0F});
    int at = 0;

    for (; at + RAMP_RUN <= count; coarse++) {
        vf32 common = complex_all(*coarse);

        for (int i = 0; i < RAMP_RUN; i += VECTOR_COMPLEX, at += VECTOR_COMPLEX) {
            vf32 response = vf32_load(h + at), squares = response * response;
            vf32 power = squares + complex_swap(squares);
            vf32 derotated = complex_mul(vf32_load(y + at), ramp(fine + i, common));
            vf32 product = complex_mul(derotated, (vf32)((vi32)response ^ conjugate));

            prefetch_ahead(y + at);
            complex_store_soft(out + at, within_half(product * (1.0F / (power + LEAST_POWER))),
                               within_half(power * (complex_load_twice(precision + at) * scale)));
        }
    }
    demod_kernels_c.equalise(y + at, fine, coarse, h + at, precision + at, scale, out + at,
                             count - at);
}

const struct demod_kernels AT_THIS_LEVEL(demod_kernels) = {condition, rotate, combine, equalise};
