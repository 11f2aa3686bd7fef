/*
 * Joint estimation of carrier frequency offset e and sampling clock offset z, which move carrier k
 * to k + e + z (k - k_centre). The differential correlation of the pilots p,
 *
 *   R(e, z) = sum over k of Y(k) Y*(k + d) p(k) p(k + d),  with Y read at the moved carriers,
 *
 * hardly depends on the channel or the timing. It is summed once for each band of carriers and each
 * shift; a grid search then adds up the bands along each line (e, z).
 */
#include "demod/acquisition/fine_frequency.h"

#include <stdlib.h>

#include "ofdm/carriers.h"
#include "ofdm/fft.h"

enum {
    OVERSAMPLING = 4, /* points of the spectrum to a carrier */
    BANDS = 16,
    LAGS = 2,         /* an echo can cancel the products at one lag, but not at both */
    WIDEST = 32,      /* shift, in points */
    WIDE_STEPS = 6,   /* ranges on each side in a wide search: 2000 ppm, beyond which P1 fails */
    LEAST_FFT = 4096, /* below it, P1 is the better measure, and tracking finds a usual clock */
};

#define FREQUENCY_RANGE 1.2e-4 /* of the search, in cycles per sample; tuned to P1's error */
#define CLOCK_RANGE 160e-6     /* above the 150 ppm that the manual allows */
#define LEAST_SCORE 22         /* tuned; noise scores about 2 */
#define EDGE 0.85              /* of the range; tuned */
#define CLEAR_GAIN 6           /* in the score: beyond chance; tuned */
#define CLIP_FACTOR 3          /* times the mean power, so that no spur rules the sums; tuned */

struct bands {
    cf32 sums[BANDS][2 * WIDEST + 1][LAGS];
    double energy; /* of the products that make up one total */
};

/* Point OVERSAMPLING (k + margin) is at carrier k. */
static cf32 *fine_spectrum(struct front_end *front_end, const struct sync_state *sync,
                           const struct geometry *g, int margin)
{
    int n = g->n_fft, count = g->k_total + 2 * margin;
    struct dft *dft = dft_open(n, DFT_FORWARD);
    cf32 *samples = NEW(cf32, n), *bins = NEW(cf32, n), *points = NEW(cf32, OVERSAMPLING * count);
    double power = 0;

    /* This window lies in the symbol whatever its guard. */
    front_end_read(front_end, sync, front_end_choose(front_end, sync, 0, n), P1_SAMPLES + n / 128.0,
                   1, samples, n);
    for (int step = 0; step < OVERSAMPLING; step++) {
        dft_run(dft, samples, bins);
        for (int i = 0; i < count; i++) {
            points[OVERSAMPLING * i + step] = bins[carrier_bin(g, i - margin)];
            power += cf32_power(points[OVERSAMPLING * i + step]);
        }
        rotate(samples, 1, -2 * M_PI / OVERSAMPLING / n, samples, n);
    }
    limit_power(points, OVERSAMPLING * count,
                (float)(CLIP_FACTOR * power / (OVERSAMPLING * count)));
    dft_close(dft);
    free(samples);
    free(bins);
    return points;
}

static void correlate(const struct mode *mode, const struct geometry *g, const cf32 *carrier_0,
                      struct bands *bands)
{
    struct carriers *carriers = carriers_open(mode);
    const struct symbol_map *map = carriers_symbol(carriers, 0);
    int spacing = mode->fft == FFT_32K || mode->miso ? 6 : 3; /* MISO's pilots alternate */
    float *sent = NEW(float, g->k_total + LAGS * spacing);

    for (int i = 0; i < map->pilot_count; i++)
        sent[map->pilots[i]] = map->pilots[i] % 3 ? 0 : copysignf(1, map->values[0][i]);
    for (int k = 0; k < g->k_total; k += 3) {
        for (int lag = 0; lag < LAGS; lag++) {
            int other = k + (lag + 1) * spacing;
            float sign = sent[k] * sent[other];
            if (sign == 0)
                continue;
            const cf32 *a = carrier_0 + OVERSAMPLING * k, *b = carrier_0 + OVERSAMPLING * other;
            cf32(*sums)[LAGS] = &bands->sums[k * BANDS / g->k_total][WIDEST];
            for (int s = -WIDEST; s <= WIDEST; s++)
                sums[s][lag] =
                    cf32_add(sums[s][lag], cf32_scale(cf32_mul(a[s], cf32_conj(b[s])), sign));
            bands->energy += (double)cf32_power(*a) * cf32_power(*b) / LAGS;
        }
    }
    free(sent);
    carriers_close(carriers);
}

/* For a shift of the middle carrier, and that of the highest beyond it, in points. */
static double score(const struct bands *bands, double shift, double stretch)
{
    cf64 totals[LAGS] = {0};

    for (int band = 0; band < BANDS; band++) {
        double at = WIDEST + shift + stretch * ((2.0 * band + 1) / BANDS - 1);
        int i = (int)(at + 0.5);
        double x = at - i;
        for (int lag = 0; lag < LAGS; lag++)
            totals[lag] += widen(bands->sums[band][i - 1][lag]) * (x * (x - 1) / 2) +
                           widen(bands->sums[band][i][lag]) * (1 - x * x) +
                           widen(bands->sums[band][i + 1][lag]) * (x * (x + 1) / 2);
    }
    return (power_of(totals[0]) + power_of(totals[1])) / (bands->energy + LEAST_POWER);
}

/* Returns the score; the sync is left alone where that is too low. */
static double search(struct front_end *front_end, const struct mode *mode, struct sync_state *sync)
{
    const double grid_step = 0.25; /* points */
    struct geometry g = geometry_of(mode);
    int margin = WIDEST / OVERSAMPLING + 1;
    cf32 *points = fine_spectrum(front_end, sync, &g, margin);
    struct bands *bands = NEW(struct bands, 1);
    double edge = OVERSAMPLING * g.k_total / 2.0, best = 0, shift = 0, stretch = 0;
    int shifts =
        g.n_fft < LEAST_FFT ? 0 : (int)(OVERSAMPLING * g.n_fft * FREQUENCY_RANGE / grid_step);
    int stretches = (int)(edge * CLOCK_RANGE / grid_step);

    correlate(mode, &g, points + OVERSAMPLING * margin, bands);
    for (int i = -shifts; i <= shifts; i++) {
        for (int j = -stretches; j <= stretches; j++) {
            double value = score(bands, i * grid_step, j * grid_step);
            if (value > best)
                best = value, shift = i * grid_step, stretch = j * grid_step;
        }
    }
    free(points);
    free(bands);
    if (best < LEAST_SCORE)
        return 0;
    sync->frequency += shift / OVERSAMPLING / g.n_fft / sync->position.slope;
    sync->position.slope /= 1 + stretch / edge;
    return best;
}

static double search_widely(struct front_end *front_end, const struct mode *mode,
                            struct sync_state *sync)
{
    const struct sync_state first = *sync;
    double best = 0;

    for (int i = -WIDE_STEPS; i <= WIDE_STEPS; i++) {
        struct sync_state tried = first;
        tried.position.slope *= 1 + 2 * CLOCK_RANGE * i;
        double value = search(front_end, mode, &tried);
        if (value > best)
            best = value, *sync = tried;
    }
    return best;
}

static double clock_change(const struct sync_state *from, const struct sync_state *to)
{
    return fabs(to->position.slope / from->position.slope - 1);
}

bool fine_frequency_correct(struct front_end *front_end, const struct mode *mode,
                            struct sync_state *sync)
{
    struct sync_state near = *sync, far = *sync;
    double value = search(front_end, mode, &near);

    /* A maximum at the edge of the range may be the flank of one beyond it. */
    if (clock_change(sync, &near) > EDGE * CLOCK_RANGE &&
        search_widely(front_end, mode, &far) > value + CLEAR_GAIN &&
        clock_change(sync, &far) > CLOCK_RANGE)
        *sync = far;
    else if (fft_sizes[mode->fft].n_fft >= LEAST_FFT)
        *sync = near;
    return value > 0;
}

void fine_frequency_find_clock(struct front_end *front_end, const struct mode *mode,
                               struct sync_state *sync)
{
    search_widely(front_end, mode, sync);
}
