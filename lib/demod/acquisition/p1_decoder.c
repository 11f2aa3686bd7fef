/*
 * A matched filter for each S1 and S2. With Y the carriers of part A and c a candidate sequence,
 * h = IFFT(Y c) is the channel's impulse response if c was sent, and noise if not. So the greatest
 * max |h|^2 / sum |Y|^2 names S1 and S2, and its delay gives the timing.
 */
#include "demod/acquisition/p1_decoder.h"

#include <stdlib.h>

#include "ofdm/fft.h"
#include "ofdm/p1.h"

#define WIDEST_OFFSET 560e3 /* Hz: 500 kHz of mistuning, and 100 ppm at 600 MHz */
#define LEAST_PEAK 24       /* over the mean; derived: noise gets there once in 10^5 candidates */

/* Tuned: bins are clipped at twice the power that 80 % of the active carriers lie below. */
#define CLIP_FACTOR 2
#define CLIP_QUANTILE 0.8

/* The bounds of WIDEST_OFFSET: beyond the second, too little of P1 passes the filter. */
enum { FEWEST_CARRIERS = 60, MOST_CARRIERS = 320 };

enum { LOCAL_BINS = 8 }; /* on each side, for the local mean of the spectrum; tuned */
enum { S1_LAGS = 16 };   /* carriers over which a response is taken as smooth; tuned */

struct p1_decoder {
    struct dft *forward, *inverse;
    int8_t sequences[P1_S1_COUNT][P1_S2_COUNT][P1_ACTIVE];
    _Alignas(ALLOC_ALIGNMENT) cf32 samples[P1_SAMPLES], bins[P1_FFT], in[P1_FFT], out[P1_FFT];
};

struct peak {
    double height, delay;
};

/* Beyond the standard's widths, a frame may have as many samples as at 10 MHz. */
double p1_longest_interval(int bandwidth)
{
    const double seconds = 0.25; /* clauses 8.3.1 and 8.4 */

    return seconds * bandwidth_sample_rate(bandwidth_is_standard(bandwidth) ? bandwidth : BW_10) +
           2 * P1_SAMPLES;
}

struct p1_decoder *p1_decoder_open(void)
{
    struct p1_decoder *d = NEW(struct p1_decoder, 1);

    d->forward = dft_open(P1_FFT, DFT_FORWARD);
    d->inverse = dft_open(P1_FFT, DFT_INVERSE);
    for (int s1 = 0; s1 < P1_S1_COUNT; s1++)
        for (int s2 = 0; s2 < P1_S2_COUNT; s2++)
            p1_sequence(s1, s2, d->sequences[s1][s2]);
    return d;
}

static int bin_of(int j, int shift)
{
    return (p1_carriers[j] - P1_CENTRE + shift) & (P1_FFT - 1);
}

/* Part A's spectrum, moved down by `carriers`, with spurs and adjacent channels clipped. */
static void read_spectrum(struct p1_decoder *d, struct front_end *front_end,
                          const struct sync_state *sync, double carriers)
{
    float powers[P1_ACTIVE];

    front_end_read(front_end, sync, FILTER_P1, P1_PART_C, 1, d->samples, P1_FFT);
    rotate(d->samples, 1, -2 * M_PI * carriers / P1_FFT, d->samples, P1_FFT);
    dft_run(d->forward, d->samples, d->bins);
    for (int j = 0; j < P1_ACTIVE; j++)
        powers[j] = cf32_power(d->bins[bin_of(j, 0)]);
    limit_power(d->bins, P1_FFT, CLIP_FACTOR * quantile(powers, P1_ACTIVE, CLIP_QUANTILE));
}

/* Leaves out `skip` carriers at each end. */
static struct peak response_peak(struct p1_decoder *d, const int8_t *sequence, int skip)
{
    float energy = LEAST_POWER, most = 0;
    int best = 0;

    memset(d->in, 0, sizeof d->in);
    for (int j = skip; j < P1_ACTIVE - skip; j++) {
        int bin = bin_of(j, 0);
        d->in[bin] = cf32_scale(d->bins[bin], sequence[j]);
        energy += cf32_power(d->in[bin]);
    }
    dft_run(d->inverse, d->in, d->out);
    for (int i = 0; i < P1_FFT; i++)
        if (cf32_power(d->out[i]) > most)
            most = cf32_power(d->out[best = i]);
    double offset = peak_offset(sqrtf(cf32_power(d->out[(best - 1) & (P1_FFT - 1)])), sqrtf(most),
                                sqrtf(cf32_power(d->out[(best + 1) & (P1_FFT - 1)])));
    return (struct peak){most / energy, remainder(best + offset, P1_FFT)};
}

/*
 * Sum over d of |sum over k of H(k + d) conj(H(k))|^2, with H = Y c. A true response is correlated
 * from carrier to carrier whatever its paths, whereas its peak may be lower than a wrong one's.
 */
static double smoothness(const struct p1_decoder *d, const int8_t *sequence)
{
    cf64 sums[S1_LAGS + 1] = {0};
    double total = 0;

    for (int j = 0; j < P1_ACTIVE; j++) {
        for (int i = j + 1; i < P1_ACTIVE && p1_carriers[i] - p1_carriers[j] <= S1_LAGS; i++) {
            cf32 product = cf32_mul(d->bins[bin_of(i, 0)], cf32_conj(d->bins[bin_of(j, 0)]));
            sums[p1_carriers[i] - p1_carriers[j]] += widen(product) * sequence[i] * sequence[j];
        }
    }
    for (int lag = 1; lag <= S1_LAGS; lag++)
        total += power_of(sums[lag]);
    return total;
}

/* Returns the height of the peak; 0, with `p1` unchanged, if that is too low. */
static double decode(struct p1_decoder *d, struct front_end *front_end, struct p1 *p1)
{
    struct peak best = {0};
    int s1 = 0, s2 = 0;

    read_spectrum(d, front_end, &p1->sync, 0);
    /* S1 changes at most the sign of the middle carriers. */
    for (int i = 0; i < P1_S2_COUNT; i++) {
        struct peak peak = response_peak(d, d->sequences[0][i], P1_S1_BITS);
        if (peak.height > best.height)
            best = peak, s2 = i;
    }
    /* S1 is on the outer carriers alone, which multipath may fade and turn. */
    double smoothest = 0;
    for (int i = 0; i < P1_S1_COUNT; i++) {
        double value = smoothness(d, d->sequences[i][s2]);
        if (value > smoothest)
            smoothest = value, s1 = i;
    }
    best = response_peak(d, d->sequences[s1][s2], 0);
    if (best.height < LEAST_PEAK)
        return 0;
    p1->s1 = s1;
    p1->s2 = s2;
    p1->strength = best.height;
    sync_advance(&p1->sync, best.delay);
    return best.height;
}

bool p1_decode(struct p1_decoder *d, struct front_end *front_end, struct p1 *p1)
{
    return decode(d, front_end, p1) > 0;
}

/* Integer frequency offset, to half a carrier: the shift with most power on the active carriers. */
static double coarse_offset(struct p1_decoder *d, struct front_end *front_end,
                            const struct sync_state *sync)
{
    double carriers = WIDEST_OFFSET / bandwidth_sample_rate(sync->bandwidth) * P1_FFT;
    int widest = (int)CLAMP(carriers, FEWEST_CARRIERS, MOST_CARRIERS);
    double offset = 0, best = -INFINITY;
    float powers[P1_FFT + 2 * LOCAL_BINS], contrast[P1_FFT];

    for (int halves = 0; halves < 2; halves++) {
        read_spectrum(d, front_end, sync, halves / 2.0);
        for (int i = 0; i < COUNT_OF(powers); i++)
            powers[i] = cf32_power(d->bins[(i - LOCAL_BINS) & (P1_FFT - 1)]);
        /* Against the bins around it, so that the slopes of filters and echoes do not count. */
        for (int i = 0; i < P1_FFT; i++) {
            float around = 0;
            for (int near = 0; near <= 2 * LOCAL_BINS; near++)
                around += powers[i + near];
            contrast[i] = powers[i + LOCAL_BINS] - around / (2 * LOCAL_BINS + 1);
        }
        for (int shift = -widest; shift <= widest; shift++) {
            float sum = 0;
            for (int j = 0; j < P1_ACTIVE; j++)
                sum += contrast[bin_of(j, shift)];
            if (sum > best)
                best = sum, offset = shift + halves / 2.0;
        }
    }
    return offset;
}

/* Fractional frequency offset in carriers: the phase between the two halves of the correlation. */
static double fine_offset(struct p1_decoder *d, struct front_end *front_end, const struct p1 *p1)
{
    cf32 sent[P1_SAMPLES];
    cf64 halves[2] = {0};

    p1_waveform(p1->s1, p1->s2, sent);
    front_end_read(front_end, &p1->sync, FILTER_P1, 0, 1, d->samples, P1_SAMPLES);
    for (int i = 0; i < P1_SAMPLES; i++)
        halves[i / P1_FFT] += widen(cf32_mul(d->samples[i], cf32_conj(sent[i])));
    return carg(times(halves[1], conj(halves[0]))) / (2 * M_PI);
}

/*
 * Part C or B looks like half of part A, one carrier higher, and an echo can bring half of a part A
 * a whole part early. Moves `p1` to the reading with the highest peak, and returns its index: 0 if
 * it stays, and -1 if none is a P1.
 */
static int resolve_ambiguity(struct p1_decoder *d, struct front_end *front_end, struct p1 *p1)
{
    static const struct {
        int samples, carriers;
    } readings[] = {{0, 0}, {P1_PART_C, -1}, {-P1_PART_B, -1}, {P1_FFT, 0}};
    const struct p1 first = *p1;
    double highest = 0;
    int best = -1;

    for (int i = 0; i < COUNT_OF(readings); i++) {
        struct p1 tried = first;
        sync_advance(&tried.sync, readings[i].samples);
        tried.sync.frequency += readings[i].carriers / (P1_FFT * first.sync.position.slope);
        double height = decode(d, front_end, &tried);
        if (height > highest)
            highest = height, best = i, *p1 = tried;
    }
    return best;
}

bool p1_acquire(struct p1_decoder *d, struct front_end *front_end, struct p1 *p1)
{
    enum { MOST_MOVES = 3 };
    double carrier = 1 / (P1_FFT * p1->sync.position.slope);
    struct p1 found = *p1;

    /* A wrong reading has a wrong frequency too, so each move starts afresh. */
    for (int moves = 0, reading = 1; reading > 0 && moves < MOST_MOVES; moves++) {
        found.sync.frequency += carrier * coarse_offset(d, front_end, &found.sync);
        if (!p1_decode(d, front_end, &found))
            return false;
        found.sync.frequency += carrier * fine_offset(d, front_end, &found);
        if ((reading = resolve_ambiguity(d, front_end, &found)) < 0)
            return false;
    }
    found.sync.frequency += carrier * fine_offset(d, front_end, &found);
    *p1 = found;
    return true;
}

void p1_decoder_close(struct p1_decoder *d)
{
    dft_close(d->forward);
    dft_close(d->inverse);
    free(d);
}
