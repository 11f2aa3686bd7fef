#include "demod/front_end/tone_canceller.h"

#include <stdlib.h>

#include "ofdm/fft.h"

enum {
    BLOCK =
        TONE_FFT / 4, /* samples of a partial sum: half a bin turns it by an eighth of a cycle */
    SKIRT = 3,        /* bins on each side that belong to a tone */
    NEIGHBOURS = 16,  /* bins on each side beyond those */
    PADDING = 8,      /* of the transform of the partial sums */
};

/* Tuned. */
#define LEAST_SHARE 0.005 /* of the power: -23 dB, above any one carrier of the signal */
#define PROMINENCE 18     /* of its bin over the neighbours: noise gets there once in 10^6 */

static bool is_tone(const float *powers, int bin, double least)
{
    double around = 0;

    if (powers[bin] <= least || powers[bin] < powers[(bin + 1) % TONE_FFT] ||
        powers[bin] <= powers[(bin + TONE_FFT - 1) % TONE_FFT])
        return false;
    for (int i = SKIRT + 1; i <= SKIRT + NEIGHBOURS; i++)
        around += powers[(bin + i) % TONE_FFT] + powers[(bin + TONE_FFT - i) % TONE_FFT];
    return powers[bin] > PROMINENCE * around / (2 * NEIGHBOURS);
}

/* The sum of the blocks' sums, each turned back by `frequency` from the start of the first. */
static cf64 total_at(const cf32 *sums, int blocks, double frequency)
{
    cf64 total = 0;

    for (int m = 0; m < blocks; m++)
        total += widen(sums[m]) * phasor(-2 * M_PI * frequency * (m * BLOCK + (BLOCK - 1) / 2.0));
    return total;
}

/*
 * The maximum-likelihood frequency is the peak of the periodogram, here that of the partial sums.
 */
static struct tone fit(const cf32 *x, int blocks, float gain, double coarse)
{
    int size = PADDING << ceil_log2(blocks), best = 0;
    cf32 *sums = NEW(cf32, size), *bins = NEW(cf32, size), mixed[BLOCK];
    struct dft *dft = dft_open(size, DFT_FORWARD);

    for (int m = 0; m < blocks; m++) {
        rotate(x + (ptrdiff_t)m * BLOCK, gain * phasor(-2 * M_PI * coarse * m * BLOCK),
               -2 * M_PI * coarse, mixed, BLOCK);
        for (int n = 0; n < BLOCK; n++)
            sums[m] = cf32_add(sums[m], mixed[n]);
    }
    dft_run(dft, sums, bins);
    for (int i = 0; i < size; i++)
        best = cf32_power(bins[i]) > cf32_power(bins[best]) ? i : best;
    double offset = peak_offset(cabs(widen(bins[(best + size - 1) % size])),
                                cabs(widen(bins[best])), cabs(widen(bins[(best + 1) % size])));
    double fine = remainder((best + offset) / size, 1) / BLOCK;
    struct tone tone = {coarse + fine, total_at(sums, blocks, fine) /
                                           (gain * (double)blocks * BLOCK * sinc(fine * BLOCK))};
    dft_close(dft);
    free(sums);
    free(bins);
    return tone;
}

static void add_tone(struct tones *tones, struct tone tone, struct conditioning *how)
{
    if (power_of(tone.amplitude * how->i_gain) < LEAST_SHARE)
        return;
    if (fabs(tone.frequency) * TONE_FFT < 1)
        how->dc = (cf32){0, 0};
    tones->at[tones->count++] = tone;
}

void tones_estimate(struct tones *tones, struct sample_buffer *capture, const struct dft *dft,
                    struct conditioning *how, int64_t from, int64_t to)
{
    _Alignas(ALLOC_ALIGNMENT) cf32 samples[TONE_FFT], bins[TONE_FFT];
    float powers[TONE_FFT];
    int64_t end = MIN(to, MAX(from, capture->wanted) + TONE_FFT);

    sample_buffer_reach(capture, end);
    const cf32 *x = sample_buffer_held(capture, &from, &end);
    *tones = (struct tones){.origin = from};
    if (end - from < TONE_FFT)
        return;
    for (int n = 0; n < TONE_FFT; n++)
        samples[n] = cf32_scale(cf32_sub(x[n], how->dc), how->i_gain / TONE_FFT);
    dft_run(dft, samples, bins);
    for (int k = 0; k < TONE_FFT; k++)
        powers[k] = cf32_power(bins[k]);
    for (int k = 0; k < TONE_FFT && tones->count < MAX_TONES; k++) {
        if (!is_tone(powers, k, LEAST_SHARE / 2)) /* a tone between two bins loses 4 dB */
            continue;
        sample_buffer_reach(capture, to);
        x = sample_buffer_held(capture, &from, &to);
        add_tone(
            tones,
            fit(x, (int)((to - from) / BLOCK), how->i_gain, remainder((double)k / TONE_FFT, 1)),
            how);
    }
}

void tones_subtract(const struct tones *tones, int64_t first, const cf32 *in, cf32 *out, int count)
{
    struct ramp ramp;

    for (const struct tone *tone = tones->at; tone < tones->at + tones->count; tone++, in = out) {
        double cycles = remainder(tone->frequency * (double)(first - tones->origin), 1);
        ramp_set(&ramp, tone->amplitude * phasor(2 * M_PI * cycles), 2 * M_PI * tone->frequency,
                 count);
        for (int n = 0; n < count; n++)
            out[n] = cf32_sub(in[n], ramp_at(&ramp, n));
    }
}
