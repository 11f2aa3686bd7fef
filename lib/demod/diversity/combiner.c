#include "demod/diversity/combiner.h"

#include "demod/numerics.h"

static inline void combine_axis(half *value, half *weight, half other, half other_weight)
{
    float a = half_to_float(*weight), b = half_to_float(other_weight), x = half_to_float(*value);

    *value = half_from_float(x + (half_to_float(other) - x) * (b / (a + b + LEAST_POWER)));
    *weight = half_from_float(a + b);
}

void soft_combine(soft *restrict sum, const soft *restrict more, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        combine_axis(&sum[i].re, &sum[i].weight_re, more[i].re, more[i].weight_re);
        combine_axis(&sum[i].im, &sum[i].weight_im, more[i].im, more[i].weight_im);
    }
}

void combined_mer_add(struct combined_mer *meter, const soft *cells, int count)
{
    const int stride = 37; /* a sample is enough; prime, so as to follow no pattern of carriers */

    for (int i = 0; i < count; i += stride) {
        double snr = half_to_float(cells[i].weight_re) / 2;
        meter->cells += snr > 0;
        meter->error += snr > 0 ? 1 / (1 + snr) : 0;
    }
}

double combined_mer_read(const struct combined_mer *meter)
{
    return decibels(meter->cells / meter->error - 1);
}

static double add_decibels(double a, double b)
{
    return isnan(a) || isnan(b) ? fmax(a, b) : decibels(pow(10, a / 10) + pow(10, b / 10));
}

void measurements_combine(struct measurements *sum, const struct measurements *more)
{
    sum->cn = add_decibels(sum->cn, more->cn);
    sum->cell_snr = add_decibels(sum->cell_snr, more->cell_snr);
    sum->erased_symbols = MIN(sum->erased_symbols, more->erased_symbols);
}
