#include "analyser/spectrum.h"

#include <stdlib.h>

#include "demod/numerics.h"
#include "ofdm/fft.h"

void spectrum_add(struct spectrum *s, const cf32 *samples, int64_t count)
{
    struct dft *dft = dft_open(SPECTRUM_BINS, DFT_FORWARD);
    cf32 *windowed = NEW(cf32, SPECTRUM_BINS), *bins = NEW(cf32, SPECTRUM_BINS);
    float window[SPECTRUM_BINS];
    double gain = 0;

    for (int i = 0; i < SPECTRUM_BINS; i++) {
        window[i] = blackman_harris(i, SPECTRUM_BINS);
        gain += (double)window[i] * window[i] * SPECTRUM_BINS;
    }
    for (; count >= SPECTRUM_BINS; count -= SPECTRUM_BINS, samples += SPECTRUM_BINS) {
        for (int i = 0; i < SPECTRUM_BINS; i++)
            windowed[i] = cf32_scale(samples[i], window[i]);
        dft_run(dft, windowed, bins);
        for (int i = 0; i < SPECTRUM_BINS; i++)
            s->sums[i ^ SPECTRUM_BINS / 2] += power_of(widen(bins[i])) * (1 / gain);
        s->segments++;
    }
    dft_close(dft);
    free(windowed);
    free(bins);
}

void spectrum_merge(struct spectrum *sum, const struct spectrum *more)
{
    sum->rate = more->rate;
    sum->segments += more->segments;
    for (int i = 0; i < SPECTRUM_BINS; i++)
        sum->sums[i] += more->sums[i];
}

/* Bin i covers i to i + 1 on this scale. */
static double position_of(const struct spectrum *s, double frequency)
{
    return CLAMP((frequency / s->rate + 0.5) * SPECTRUM_BINS + 0.5, 0, SPECTRUM_BINS);
}

double spectrum_power(const struct spectrum *s, double from, double to)
{
    double first = position_of(s, from), end = position_of(s, to), sum = 0;

    if (!s->segments)
        return NAN;
    for (int i = (int)first; i < end; i++)
        sum += s->sums[i] * (fmin(i + 1, end) - fmax(i, first));
    return sum / (double)s->segments;
}

/* What a spectrum analyser would show, `offset` from the signal's centre. */
static double level_at(const struct spectrum *s, const struct shoulder_band *band, double offset)
{
    double middle = band->centre + offset;

    return decibels(
        spectrum_power(s, middle - band->resolution / 2, middle + band->resolution / 2));
}

double spectrum_shoulder_attenuation(const struct spectrum *s, struct shoulder_band band, int side)
{
    enum { BAND_STEPS = 1000, RANGE_STEPS = 50 };
    double near = side * (band.edge + band.near), far = side * (band.edge + band.far);
    double top = -INFINITY, above_line = 0;

    if (fabs(band.centre + far) + band.resolution / 2 > s->rate / 2)
        return NAN;
    for (int i = -BAND_STEPS; i <= BAND_STEPS; i++)
        top = fmax(top, level_at(s, &band, band.edge * i / BAND_STEPS));

    /* The line between the ends of the range is raised until no point lies above it. */
    double at_near = level_at(s, &band, near), at_far = level_at(s, &band, far);
    for (int i = 1; i < RANGE_STEPS; i++) {
        double t = (double)i / RANGE_STEPS, line = at_near + t * (at_far - at_near);
        above_line = fmax(above_line, level_at(s, &band, near + t * (far - near)) - line);
    }
    return top - ((at_near + at_far) / 2 + above_line);
}
