/* A Kaiser-windowed sinc, tabulated so finely that the nearest row will do. */
#include "iq/resampler.h"

#include <math.h>
#include <stdlib.h>

#include "iq/signal_kernels.h"

#define LEAST_TRANSITION 0.015 /* of the lower rate */

/* Rows that are computed; those between them are straight lines, which errs by under -90 dB. */
enum { EXACT_PHASE_BITS = 8 };

struct resampler {
    struct polyphase filter;
    const struct signal_kernels *kernels;
    _Alignas(ALLOC_ALIGNMENT) float taps[];
};

/* Frequencies are in cycles for each input sample. */
struct lowpass {
    double cutoff, beta;
    int length;
};

bool resampler_check_rates(double in_rate, double out_rate, struct error *err)
{
    enum { MOST_RATIO = 128 };

    return MAX(in_rate, out_rate) <= MOST_RATIO * MIN(in_rate, out_rate) ||
           refuse(err, "sample rates of %.10g Hz and %.10g Hz are more than %d times apart",
                  in_rate, out_rate, MOST_RATIO);
}

double resampler_out_rate(double rate, double wanted)
{
    return wanted == 0 || fabs(wanted - rate) < 1 ? rate : wanted;
}

double bessel_i0(double x)
{
    double sum = 1, term = 1;

    for (int k = 1; term > 1e-10 * sum; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

/* Kaiser's formulas. What rounding the length up gains goes to the attenuation. */
static struct lowpass design_lowpass(const struct resampler_design *design)
{
    const double db_per_tap = 14.36, db_at_no_taps = 7.95;
    double lower = MIN(design->in_rate, design->out_rate) / design->in_rate;
    double pass = MIN(design->band / design->in_rate, lower * (1 - LEAST_TRANSITION)) / 2;
    double stop = lower - pass;

    if (design->stop_band > 0)
        stop =
            CLAMP(design->stop_band / design->in_rate / 2, pass + lower * LEAST_TRANSITION, stop);
    double slope = db_per_tap * (stop - pass);
    int length = ROUND_UP((int)ceil((design->attenuation - db_at_no_taps) / slope), TAP_GROUP);
    double attenuation = db_at_no_taps + slope * length;
    return (struct lowpass){(pass + stop) / 2, 0.1102 * (attenuation - 8.7), length};
}

/* `fraction` is the middle of a row's positions, and so never whole. */
static void compute_row(const struct lowpass *lowpass, double fraction, float *row)
{
    double reach = lowpass->length / 2.0, scale = 2 * lowpass->cutoff / bessel_i0(lowpass->beta);

    for (int tap = 0; tap < lowpass->length; tap++) {
        double t = tap + 1 - reach - fraction, angle = 2 * M_PI * lowpass->cutoff * t;
        double window = bessel_i0(lowpass->beta * sqrt(MAX(1 - t * t / (reach * reach), 0)));
        row[tap] = (float)(scale * window * sin(angle) / angle);
    }
}

/* Rounding a position to 1/rows turns frequency f by 2 pi f / (rows sqrt 12), as an RMS. */
static int phase_bits_for(const struct lowpass *lowpass, double attenuation)
{
    double rows = 2 * M_PI * lowpass->cutoff / sqrt(12) * pow(10, attenuation / 20);

    return MAX(ceil_log2((uint32_t)rows), 1);
}

struct resampler *resampler_open(const struct resampler_design *design)
{
    struct lowpass lowpass = design_lowpass(design);
    int length = lowpass.length, bits = phase_bits_for(&lowpass, design->attenuation);
    int rows = 1 << bits, stride = 1 << MAX(bits - EXACT_PHASE_BITS, 0);
    struct resampler *resampler = alloc(1, sizeof *resampler + sizeof(float) * (rows + 1) * length);
    float *taps = resampler->taps;

    for (int row = 0; row <= rows; row += stride)
        compute_row(&lowpass, (row + 0.5) / rows, taps + row * length);
    for (int row = 0; row < rows; row++) {
        const float *before = taps + (row - row % stride) * length;
        const float *after = before + stride * length;
        float share = (float)(row % stride) / (float)stride;
        for (int i = 0; i < length; i++)
            taps[row * length + i] = before[i] + share * (after[i] - before[i]);
    }
    resampler->filter = (struct polyphase){taps, length, bits};
    resampler->kernels = signal_kernels(cpu_level());
    return resampler;
}

int resampler_reach(const struct resampler *resampler)
{
    return resampler->filter.length / 2;
}

static uint64_t fixed_point(double position)
{
    return (uint64_t)llround(ldexp(position, POSITION_BITS));
}

void resampler_run(const struct resampler *resampler, const cf32 *in, double first, double step,
                   cf32 *out, size_t count)
{
    double whole = floor(first);

    resampler->kernels->interpolate(&resampler->filter,
                                    in + ((ptrdiff_t)whole + 1 - resampler_reach(resampler)),
                                    fixed_point(first - whole), fixed_point(step), out, count);
}

void resampler_close(struct resampler *resampler)
{
    free(resampler);
}
