#include "demod/demod_kernels.h"

#include <math.h>

static void rotate(const cf32 *in, const cf32 *fine, const cf32 *coarse, cf32 *out, int count)
{
    for (int at = 0; at < count; at += RAMP_RUN) {
        cf32 common = coarse[at / RAMP_RUN];
        for (int i = 0, size = MIN(count - at, RAMP_RUN); i < size; i++)
            out[at + i] = cf32_mul(in[at + i], cf32_mul(fine[i], common));
    }
}

static bool condition(const cf32 *in, const struct conditioning *how, const cf32 *fine,
                      const cf32 *coarse, cf32 *out, int count)
{
    const struct conditioning c = *how;
    int all_kept = 1;

    for (int i = 0; i < count; i++) {
        cf32 x = cf32_sub(in[i], c.dc);
        cf32 y = {x.re * c.i_gain, x.im * c.q_gain + x.re * c.i_into_q};
        int keep = (fabsf(y.re) <= c.limit) & (fabsf(y.im) <= c.limit);
        out[i] = (cf32){keep ? y.re : 0, keep ? y.im : 0};
        all_kept &= keep;
    }
    rotate(out, fine, coarse, out, count);
    return !all_kept;
}

static void combine(const cf32 *values, int taps, const cf32 *weights, int stride, cf32 *out)
{
    cf32 by_re[COMBINE_RUN] = {0}, by_im[COMBINE_RUN] = {0};

    for (int t = 0; t < taps; t++) {
        for (int i = 0; i < COMBINE_RUN; i++) {
            by_re[i] = cf32_add(by_re[i], cf32_scale(weights[t * stride + i], values[t].re));
            by_im[i] = cf32_add(by_im[i], cf32_scale(weights[t * stride + i], values[t].im));
        }
    }
    for (int i = 0; i < COMBINE_RUN; i++)
        out[i] = (cf32){by_re[i].re - by_im[i].im, by_re[i].im + by_im[i].re};
}

static void equalise(const cf32 *y, const cf32 *fine, const cf32 *coarse, const cf32 *h,
                     const float *precision, float scale, soft *out, int count)
{
    for (int at = 0; at < count; at += RAMP_RUN) {
        int size = MIN(count - at, RAMP_RUN);
        cf32 turned[RAMP_RUN];
        rotate(y + at, fine, coarse + at / RAMP_RUN, turned, size);
        for (int i = 0; i < size; i++) {
            float power = cf32_power(h[at + i]);
            cf32 cell =
                cf32_scale(cf32_mul(turned[i], cf32_conj(h[at + i])), 1 / (power + LEAST_POWER));
            out[at + i] = soft_cell(cell, power * (precision[at + i] * scale));
        }
    }
}

const struct demod_kernels demod_kernels_c = {condition, rotate, combine, equalise};

const struct demod_kernels *demod_kernels(enum cpu_level level)
{
    return BEST_KERNELS(demod_kernels, level);
}
