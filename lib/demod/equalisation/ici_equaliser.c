/*
 * Around one carrier the channel is a gain that changes over the window, h(t) = H + t S, and its
 * MMSE equaliser is a gain too: W(t) = conj(h) / (v |h|^2 + noise), with v the power of the cells.
 * W is taken as a cubic. By Gauss-Legendre quadrature that is four one-tap equalisers, each for the
 * symbol as it is at one node t_s:
 *
 *   Y_s = sum over q of P_q(t_s) FFT(P_q(t) y(t)),   estimate = sum over s of w_s W(t_s) Y_s / g,
 *
 * with P_q the orthonormal Legendre polynomials and g = sum of w_s W h. The variance is 1 / g - v.
 * Quadrature misses the quartic part of W h; that is a term of rank one, added by Sherman-Morrison.
 */
#include "demod/equalisation/ici_equaliser.h"

enum { NODES = 4 };

static const float nodes[NODES] = {-0.43056816F, -0.16999052F, 0.16999052F, 0.43056816F};
static const float node_weights[NODES] = {0.17392742F, 0.32607258F, 0.32607258F, 0.17392742F};

#define QUARTIC_SHARE (4.0F / 63) /* the square of P_4's coefficient in t P_3 */

static ALWAYS_INLINE float legendre(int q, float t)
{
    return q == 1   ? 3.4641016F * t
           : q == 2 ? 2.2360680F * (6 * t * t - 0.5F)
                    : 2.6457513F * t * (20 * t * t - 3);
}

/* Samples `from` to `to`, of which sample 0 would be at time `origin`, times P_q / N_FFT. */
static ALWAYS_INLINE void weigh_samples(const cf32 *restrict in, cf32 *restrict out, int from,
                                        int to, float origin, float step, int q)
{
    for (int i = from; i < to; i++)
        out[i] = cf32_scale(in[i], legendre(q, origin + (float)i * step) * step);
}

/* FFT(P_q y), from the samples of y. */
static ALWAYS_INLINE void project(struct symbol_model *m, int window, int q)
{
    int n = m->dft.n_fft, start = window & (n - 1);
    float step = 1 / (float)n, origin = (0.5F - (float)start) * step - 0.5F;

    weigh_samples(m->samples[0], m->samples[1], 0, start, origin + 1, step, q);
    weigh_samples(m->samples[0], m->samples[1], start, n, origin, step, q);
    symbol_dft_to_carriers(&m->dft, m->samples[1], m->spare[q]);
}

static void combine_nodes(const cf32 *restrict response, const cf32 *restrict slope,
                          const cf32 *restrict y1, const cf32 *restrict y2, const cf32 *restrict y3,
                          const float *restrict unknown, const float *restrict noise,
                          cf32 *restrict y0, float *restrict precisions, int count)
{
    for (int k = 0; k < count; k++) {
        cf32 h0 = {response[k].re, response[k].im}, h1 = {slope[k].re, slope[k].im};
        cf32 sum = {0, 0}, top_h = {0, 0}, top_y = {0, 0}; /* `top`: the coefficient of P_3 */
        float v = unknown[k], gain = 0, rest = 0, top = 0; /* rest = 1 - v gain */
#pragma GCC unroll 4
        for (int s = 0; s < NODES; s++) {
            float t = nodes[s], p1 = legendre(1, t), p2 = legendre(2, t), p3 = legendre(3, t);
            cf32 h = cf32_add(h0, cf32_scale(h1, t));
            cf32 y = {y0[k].re + p1 * y1[k].re + p2 * y2[k].re + p3 * y3[k].re,
                      y0[k].im + p1 * y1[k].im + p2 * y2[k].im + p3 * y3[k].im};
            float weight = node_weights[s] / (v * cf32_power(h) + noise[k]);
            sum = cf32_add(sum, cf32_scale(cf32_mul(y, cf32_conj(h)), weight));
            gain += weight * cf32_power(h);
            rest += weight * noise[k];
            top_h = cf32_add(top_h, cf32_scale(h, weight * p3));
            top_y = cf32_add(top_y, cf32_scale(y, weight * p3));
            top += weight * p3 * p3;
        }
        float missed = v * QUARTIC_SHARE * cf32_power(h1), share = missed / (1 + missed * top);
        float loss = share * cf32_power(top_h);
        sum = cf32_sub(sum, cf32_scale(cf32_mul(top_y, cf32_conj(top_h)), share));
        gain = MAX(gain - loss, 0) + LEAST_POWER;
        y0[k].re = sum.re / gain;
        y0[k].im = sum.im / gain;
        precisions[k] = gain / (rest + v * loss);
    }
}

void ici_equalise(struct symbol_model *m, const struct ici_input *in, cf32 *estimates,
                  float *precisions)
{
    int count = m->dft.k_total;

    symbol_dft_to_samples(&m->dft, in->residual, m->samples[0]);
    project(m, in->window, 1);
    project(m, in->window, 2);
    project(m, in->window, 3);
    if (estimates != in->residual)
        memcpy(estimates, in->residual, count * sizeof(cf32));
    combine_nodes(m->response[0], m->slope[0], m->spare[1], m->spare[2], m->spare[3], in->unknown,
                  in->noise, estimates, precisions, count);
}
