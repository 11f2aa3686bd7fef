/*
 * Cells a and b arrive on two neighbouring carriers, from transmitter groups 1 and 2, as
 *
 *   y = h1 a - h2 conj(b),   z = g1 b + g2 conj(a).
 *
 * The textbook's decoder takes g = h. With the groups far apart that is false, so the two equations
 * are solved as they stand (zero forcing), with D = h1 conj(g1) + h2 conj(g2):
 *
 *   a = (conj(g1) y + h2 conj(z)) / D,   conj(b) = (h1 conj(z) - conj(g2) y) / D.
 */
#include "demod/equalisation/miso_alamouti.h"

#include "demod/demod_kernels.h"

void alamouti_decode(const struct alamouti_cells *restrict p,
                     const struct alamouti_cells *restrict q, int pairs, cf32 *restrict numerators,
                     cf32 *restrict denominators, float *restrict precision)
{
    for (int i = 0; i < pairs; i++) {
        /* z, g1 and g2 are held conjugated. */
        cf32 y = {p->y[i].re, p->y[i].im}, z = {q->y[i].re, -q->y[i].im};
        cf32 h1 = {(p->sum[i].re + p->difference[i].re) / 2,
                   (p->sum[i].im + p->difference[i].im) / 2};
        cf32 g1 = {(q->sum[i].re + q->difference[i].re) / 2,
                   -(q->sum[i].im + q->difference[i].im) / 2};
        cf32 h2 = {p->sum[i].re - h1.re, p->sum[i].im - h1.im},
             g2 = {q->sum[i].re - g1.re, -q->sum[i].im - g1.im};
        cf32 determinant = cf32_add(cf32_mul(h1, g1), cf32_mul(h2, g2));
        cf32 a = cf32_add(cf32_mul(g1, y), cf32_mul(h2, z)),
             b = cf32_sub(cf32_mul(h1, z), cf32_mul(g2, y));
        float at_p = p->precision[i], at_q = q->precision[i];

        numerators[2 * i].re = a.re, numerators[2 * i].im = a.im;
        numerators[2 * i + 1].re = b.re, numerators[2 * i + 1].im = -b.im;
        denominators[2 * i].re = denominators[2 * i + 1].re = determinant.re;
        denominators[2 * i].im = determinant.im, denominators[2 * i + 1].im = -determinant.im;
        precision[2 * i] =
            at_p * at_q / (cf32_power(g1) * at_q + cf32_power(h2) * at_p + LEAST_POWER);
        precision[2 * i + 1] =
            at_p * at_q / (cf32_power(g2) * at_q + cf32_power(h1) * at_p + LEAST_POWER);
    }
}
