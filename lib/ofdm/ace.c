#include "ofdm/ace.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ofdm/fft.h"

enum { OVERSAMPLING = 4 };

struct ace {
    struct geometry g;
    float scale, clip, gain, limit;
    struct dft *inverse, *forward;
    cf32 *delays[OVERSAMPLING]; /* for each bin k: exp(2 pi i k p / 4 N_FFT), p quarters of a sample
                                 */
    cf32 *shifted, *samples, *distortion;
};

struct ace *ace_open(const struct mode *mode, double scale)
{
    if (!mode->ace)
        return NULL;
    struct ace *ace = NEW(struct ace, 1);
    ace->g = geometry_of(mode);
    int n_fft = ace->g.n_fft;

    ace->scale = (float)scale;
    ace->clip = (float)pow(10, mode->ace_clip / 20); /* the standard deviation is taken as 1 */
    ace->gain = (float)mode->ace_gain / (float)(OVERSAMPLING * n_fft);
    ace->limit = (float)(mode->ace_limit * scale);
    ace->inverse = dft_open(n_fft, DFT_INVERSE);
    ace->forward = dft_open(n_fft, DFT_FORWARD);
    for (int p = 0; p < OVERSAMPLING; p++) {
        ace->delays[p] = NEW(cf32, n_fft);
        for (int k = -n_fft / 2; k < n_fft / 2; k++)
            ace->delays[p][k & (n_fft - 1)] = cf32_turn(2 * M_PI * k * p / (OVERSAMPLING * n_fft));
    }
    ace->shifted = NEW(cf32, n_fft);
    ace->samples = NEW(cf32, n_fft);
    ace->distortion = NEW(cf32, n_fft);
    return ace;
}

/* x'' - x': what clipping adds to each sample. */
static void keep_clipping_error(cf32 *samples, int count, float clip)
{
    for (int n = 0; n < count; n++) {
        float power = cf32_power(samples[n]);
        samples[n] =
            power > clip * clip ? cf32_scale(samples[n], clip / sqrtf(power) - 1) : (cf32){0, 0};
    }
}

/* 4 N_FFT (X_c - X). The transforms of 4 N_FFT points are done as four phases of N_FFT. */
static void find_distortion(struct ace *ace, const cf32 *restrict bins)
{
    int n_fft = ace->g.n_fft;
    cf32 *restrict shifted = ace->shifted, *restrict distortion = ace->distortion;

    memset(distortion, 0, n_fft * sizeof *distortion);
    for (int p = 0; p < OVERSAMPLING; p++) {
        const cf32 *restrict delay = ace->delays[p];
        for (int k = 0; k < n_fft; k++)
            shifted[k] = cf32_mul(bins[k], delay[k]);
        dft_run(ace->inverse, shifted, ace->samples);
        keep_clipping_error(ace->samples, n_fft, ace->clip);
        dft_run(ace->forward, ace->samples, shifted);
        for (int k = 0; k < n_fft; k++)
            distortion[k] = cf32_add(distortion[k], cf32_mul(shifted[k], cf32_conj(delay[k])));
    }
}

/* X + G (X_c - X), saturated at L; taken only if it lies further out on the same side. */
static float extend(const struct ace *ace, float value, float distortion, float level)
{
    float wanted = value + ace->gain * distortion, moved = CLAMP(wanted, -ace->limit, ace->limit);
    bool outwards = (fabsf(value) >= level) & (fabsf(moved) > fabsf(value)) & (moved * value > 0);

    return outwards ? moved : value;
}

void ace_apply(struct ace *ace, const struct symbol_map *map, const float *levels,
               const uint16_t *order, cf32 *bins)
{
    find_distortion(ace, bins);
    for (int j = 0; j < map->data_count; j++) {
        int k = carrier_bin(&ace->g, map->data[j]);
        float level = levels[order[j]] * ace->scale;
        bins[k].re = extend(ace, bins[k].re, ace->distortion[k].re, level);
        bins[k].im = extend(ace, bins[k].im, ace->distortion[k].im, level);
    }
}

void ace_close(struct ace *ace)
{
    if (!ace)
        return;
    dft_close(ace->inverse);
    dft_close(ace->forward);
    for (int p = 0; p < OVERSAMPLING; p++)
        free(ace->delays[p]);
    free(ace->shifted);
    free(ace->samples);
    free(ace->distortion);
    free(ace);
}
