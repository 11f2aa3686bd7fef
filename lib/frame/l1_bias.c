#include "frame/l1_bias.h"

#include <complex.h>
#include <math.h>

#include "mode/geometry.h"

#define LEVEL_TOLERANCE 1e-4 /* derived: far above rounding, and far below the next level */

float outer_level(int constellation)
{
    int points = 1 << constellation_bits(constellation);
    double level =
        constellation == MOD_BPSK ? 1 : (sqrt(points) - 1) / sqrt(2 * (points - 1) / 3.0);

    return (float)(level - LEVEL_TOLERANCE);
}

static double complex bias_of(const cf32 *cells, int count)
{
    double complex sum = 0;

    for (int i = 0; i < count; i++)
        sum += cells[i].re + I * cells[i].im;
    return sum;
}

static float *component(cf32 *cell, bool imaginary)
{
    return imaginary ? &cell->im : &cell->re;
}

static void extend_axis(cf32 *cells, int count, bool imaginary, int constellation, double bias,
                        double most)
{
    float sign = bias < 0 ? 1 : -1, pre_level = outer_level(MOD_BPSK);
    float post_level = outer_level(constellation);
    int outer = 0;

    for (int i = 0; i < count; i++)
        outer +=
            sign * *component(&cells[i], imaginary) >= (i < L1_PRE_CELLS ? pre_level : post_level);
    float step = sign * (float)fmin(fabs(bias) / MAX(outer, 1), most);
    for (int i = 0; i < count; i++) {
        float *value = component(&cells[i], imaginary);
        if (sign * *value >= (i < L1_PRE_CELLS ? pre_level : post_level))
            *value += step;
    }
}

void l1_ace(cf32 *cells, int count, int constellation, double most, int bias_cells)
{
    double complex bias = most > 0 ? bias_of(cells, count) : 0;

    if (cabs(bias) <= bias_cells)
        return;
    bias -= bias_cells * bias / cabs(bias);
    extend_axis(cells, count, false, constellation, creal(bias), most);
    extend_axis(cells, count, true, constellation, cimag(bias), most);
}

cf32 l1_balancing_value(const cf32 *cells, int count, int bias_cells)
{
    double complex value = -bias_of(cells, count) / bias_cells;

    value /= fmax(cabs(value), 1);
    return (cf32){(float)creal(value), (float)cimag(value)};
}
