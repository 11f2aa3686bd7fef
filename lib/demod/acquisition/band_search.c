/*
 * With r samples per elementary period T, P1 repeats itself 542 r samples after part C, one carrier
 * lower, and 482 r samples before part B, one carrier higher (clause 9.8.2.4). So r is the sum of
 * those lags over 1024, whatever the sample rate and the bandwidth are called.
 *
 * A short-time cross-correlation by FFT tries all lags at once: with A the spectrum of a segment
 * and B that of the samples after it, shifted by one bin either way,
 *
 *   c(lag) = IFFT over one sub-band of  B A* / |B A|.
 *
 * The weighting (the phase transform, GCC-PHAT) makes weak and strong channels alike, and spurs
 * harmless. There is one pass for each octave of r. The P1 decoder checks each pair of peaks.
 */
#include "demod/acquisition/band_search.h"

#include <stdlib.h>

#include "demod/acquisition/fine_frequency.h"
#include "demod/acquisition/guard_search.h"
#include "ofdm/fft.h"
#include "ofdm/p1.h"

/* Times are in units of `scale` samples, the middle of the octave. */
enum {
    HOP = P1_FFT / 4,
    SEGMENT = P1_FFT / 2,
    BAND = P1_FFT / 2,  /* bins of a sub-band: narrower than any P1 of the octave */
    FIRST_LAG = 336,    /* below 482 / sqrt 2 */
    LAST_LAG = 767,     /* 542 sqrt 2 */
    SPECTRA = 4,        /* segments that are kept: B is made of the first and third after A */
    HISTORY = 8,        /* hops that are kept: part B comes 1054 r after part C */
    LEVEL_HOPS = 64,    /* between two settings of the gain */
    CARRIER_STEP = 100, /* between the centres that are tried: within p1_acquire()'s reach */
    FALSE_ALARMS =
        64, /* and one in so many hops end a pass: a periodic signal has no end of them */
};

/* Tuned. A peak's score is its power over the mean; a clean P1 scores about 60. */
#define LEAST_SCORE 6
#define LEAST_PAIR_SCORE 20
#define LAG_TOLERANCE 1.5

#define CHANNEL_WIDTH 0.8 /* of 1 / T: no other channel has its centre so near */

struct peak {
    float score, lag;
};

struct pass {
    struct p1_decoder *decoder;
    struct front_end *front_end;
    struct signals *signals;
    int scale, size, bands;
    int false_alarms;
    struct dft *forward, *inverse;
    cf32 *samples, *spectra[SPECTRA], *a, *b, *product, *correlation;
    struct peak (*peaks)[HISTORY][2]; /* by sub-band, hop and shift */
};

/* ---- From a pair of peaks to a P1 ---- */

/* In cycles per sample, as the capture stands. */
static double centre_of(const struct p1 *p1)
{
    return remainder(p1->sync.inverted ? -p1->sync.frequency : p1->sync.frequency, 1);
}

static bool covers(const struct p1 *p1, double centre)
{
    return fabs(remainder(centre - centre_of(p1), 1)) * p1->sync.position.slope < CHANNEL_WIDTH / 2;
}

bool same_channel(const struct p1 *a, const struct p1 *b)
{
    return covers(a, centre_of(b));
}

/* A channel that is known is tried again only at its centre, and only for another profile. */
static bool is_known(const struct signals *signals, double centre)
{
    int profiles = 0;
    bool inside = false, hopeful = false;

    for (const struct p1 *p1 = signals->p1s; p1 < signals->p1s + signals->count; p1++) {
        if (!covers(p1, centre))
            continue;
        double carriers = remainder(centre - centre_of(p1), 1) * p1->sync.position.slope * P1_FFT;
        inside = true;
        hopeful |= (p1_is_mixed(p1) || p1_profile(p1) == NO_PROFILE) &&
                   fabs(carriers) <= CARRIER_STEP / 2.0;
        profiles += p1_profile(p1) != NO_PROFILE;
    }
    return inside && (!hopeful || profiles > 1);
}

void signals_add(struct signals *signals, struct front_end *front_end, struct p1 p1)
{
    for (int i = 0; i < signals->count; i++)
        if (same_channel(&signals->p1s[i], &p1) && p1_profile(&signals->p1s[i]) == p1_profile(&p1))
            return;
    struct mode *mode = preamble_mode(&p1);
    if (mode)
        fine_frequency_find_clock(front_end, mode, &p1.sync);
    mode_free(mode);
    p1.sync.frequency = remainder(p1.sync.frequency, 1);
    if (signals->count < MAX_SIGNALS)
        signals->p1s[signals->count++] = p1;
}

/* Every channel has its centre in some sub-band, in which at least half of its P1 lies. */
static void verify(struct pass *p, int band, double ratio, double position, bool inverted)
{
    int bandwidth = (int)(p->front_end->rate / ratio * 7 / 8);
    double step = CARRIER_STEP / (P1_FFT * ratio), middle = (band + 0.5) / p->bands - 0.5;
    int steps = (int)ceil(0.5 / p->bands / step);
    bool tried = false, found = false;

    for (int i = -steps; i <= steps; i++) {
        double centre = middle + i * step;
        struct p1 p1 = {
            .sync = {bandwidth, inverted, {position, ratio, 0}, inverted ? -centre : centre, 0}};
        if (is_known(p->signals, centre))
            continue;
        tried = true;
        if (p1_acquire(p->decoder, p->front_end, &p1)) {
            found = true;
            signals_add(p->signals, p->front_end, p1);
        }
    }
    p->false_alarms += tried && !found && !is_known(p->signals, middle);
}

/* Takes the latest peak for part B, and looks for part C at the opposite shift. */
static void pair_peaks(struct pass *p, int band, int hop, double position, int shift)
{
    const double c_middle = P1_PART_C / 2.0, b_middle = P1_SAMPLES - 1.5 * P1_PART_B;
    struct peak b = p->peaks[band][hop % HISTORY][shift];

    for (int back = 1; b.score > LEAST_SCORE && back < HISTORY && back <= hop; back++) {
        struct peak c = p->peaks[band][(hop - back) % HISTORY][!shift];
        double r = (c.lag + b.lag) / P1_FFT;
        if (c.score <= LEAST_SCORE || c.score + b.score < LEAST_PAIR_SCORE ||
            fabs(c.lag - P1_PART_C * r) > LAG_TOLERANCE ||
            fabs(back * HOP - (b_middle - c_middle) * r) > 1.5 * HOP)
            continue;
        double start = (SEGMENT - back * HOP - (b_middle + c_middle) * r) / 2;
        verify(p, band, r * p->scale, position + start * p->scale, !shift);
    }
}

/* ---- The correlation ---- */

static inline cf32 unit(cf32 x)
{
    return cf32_scale(x, 1 / sqrtf(cf32_power(x) + LEAST_POWER));
}

/* Puts the two spectra in the order of frequency, with one bin more at the end. */
static void whiten(struct pass *p, int hop)
{
    const cf32 *first = p->spectra[hop % SPECTRA], *second = p->spectra[(hop + 1) % SPECTRA],
               *fourth = p->spectra[(hop + 3) % SPECTRA];
    int middle = p->size / 2;

    for (int from = 0; from < p->size; from += middle) {
        cf32 *restrict a = p->a + (middle - from), *restrict b = p->b + (middle - from);
        for (int k = 0; k < middle; k++)
            a[k] = unit(first[from + k]);
        /* The fourth segment is half a transform after the second, which negates its odd bins. */
        for (int k = 0; k < middle; k += 2) {
            b[k] = cf32_add(second[from + k], fourth[from + k]);
            b[k + 1] = cf32_sub(second[from + k + 1], fourth[from + k + 1]);
        }
        for (int k = 0; k < middle; k++)
            b[k] = unit(b[k]);
    }
}

/* With `shift` 1 the later samples are one bin higher, and with 0 one lower. */
static struct peak correlate(struct pass *p, int band, int shift)
{
    const cf32 *a = p->a + band * BAND + !shift, *b = p->b + band * BAND + shift;
    const cf32 *c = p->correlation;
    int best = FIRST_LAG - HOP, count = LAST_LAG - FIRST_LAG + 1;
    union {
        float powers[LAST_LAG - FIRST_LAG + 1];
        int32_t
            bits[LAST_LAG - FIRST_LAG + 1]; /* in the same order, and their maximum vectorises */
    } lags;
    int32_t highest = 0;

    cf32 *restrict product = p->product;
    for (int k = 0; k < BAND; k++)
        product[k] = cf32_mul(b[k], cf32_conj(a[k]));
    dft_run(p->inverse, p->product, p->correlation);
    for (int i = 0; i < count; i++)
        lags.powers[i] = cf32_power(c[best + i]);
    for (int i = 0; i < count; i++)
        highest = MAX(highest, lags.bits[i]);
    float most;
    memcpy(&most, &highest, sizeof most);
    if (!(most > LEAST_SCORE * BAND))
        return (struct peak){0};
    for (int i = 0; lags.bits[i] != highest; i++)
        best++;
    double offset =
        peak_offset(sqrtf(cf32_power(c[best - 1])), sqrtf(most), sqrtf(cf32_power(c[best + 1])));
    return (struct peak){most / BAND, (float)(HOP + best + offset)};
}

static void run_pass(struct pass *p, int64_t from, int64_t to)
{
    const struct sync_state as_it_is = {.position.slope = 1};
    int64_t step = HOP * p->scale, lead = 2 * step;

    from -= lead;
    for (int n = 0; p->false_alarms < FALSE_ALARMS + n / FALSE_ALARMS; n++) {
        int64_t at = from + n * step;
        int hop = n - (SPECTRA - 1);
        if (at > to + (SPECTRA + HISTORY) * step ||
            !sample_buffer_reach(&p->front_end->capture, at - SPECTRA * step))
            return;
        if (n % LEVEL_HOPS == 0)
            front_end_level(p->front_end, at, at + LEVEL_HOPS * step);
        front_end_read(p->front_end, &as_it_is, FILTER_NONE, (double)at, 1, p->samples,
                       SEGMENT * p->scale);
        dft_run(p->forward, p->samples, p->spectra[n % SPECTRA]);
        if (hop < 0)
            continue;
        whiten(p, hop);
        for (int band = 0; band < p->bands; band++) {
            for (int shift = 0; shift < 2; shift++) {
                p->peaks[band][hop % HISTORY][shift] = correlate(p, band, shift);
                pair_peaks(p, band, hop, (double)(from + hop * step), shift);
            }
        }
    }
}

static void search_octave(struct pass p, int64_t from, int64_t to)
{
    p.size = P1_FFT * p.scale;
    p.bands = p.size / BAND;
    p.forward = dft_open(p.size, DFT_FORWARD);
    p.inverse = dft_open(P1_FFT, DFT_INVERSE);
    p.peaks = alloc(p.bands, sizeof *p.peaks);

    cf32 **arrays[] = {&p.samples, &p.a,          &p.b,          &p.product,   &p.correlation,
                       p.spectra,  p.spectra + 1, p.spectra + 2, p.spectra + 3};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        *arrays[i] = NEW(cf32, p.size + 1);
    run_pass(&p, from, to);
    for (int i = 0; i < COUNT_OF(arrays); i++)
        free(*arrays[i]);
    free(p.peaks);
    dft_close(p.forward);
    dft_close(p.inverse);
}

void band_search(struct p1_decoder *decoder, struct front_end *front_end, int64_t from, int64_t to,
                 double most_ratio, bool exhaustive, struct signals *signals)
{
    for (int scale = 1; scale < most_ratio * M_SQRT2 && (exhaustive || !signals->count); scale *= 2)
        search_octave((struct pass){decoder, front_end, signals, .scale = scale}, from, to);
}
