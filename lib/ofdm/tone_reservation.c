#include "ofdm/tone_reservation.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "ofdm/fft.h"

/*
 * The standard leaves these to the operator. The defaults are GNU Radio's, so that samples agree.
 */
#define CLIP_MARGIN 0.01 /* a peak this close to the clipping level is left alone */
#define P2_CLIP 3.0      /* for the P2 symbols' one iteration, in version 1.3.1 */

/*
 * A symbol of real cells has equal peaks at n and N_FFT - n, and the standard does not say which
 * comes first. Derived: a few times the rounding of the FFT, in units of the last place.
 */
enum { TIE_RANKS = 16 };

enum { MAX_KERNELS = 18, MAX_TONES = 288 };

/* The reference kernel p: the inverse FFT of a symbol's reserved tones, scaled to p[0] = 1. */
struct kernel {
    const struct symbol_map *map;
    cf32 *pulse;
};

struct tone_reservation {
    struct geometry g;
    int symbols, iterations; /* the first `symbols` of a frame are treated */
    double clip, margin;
    struct kernel kernels[MAX_KERNELS];
    cf32 *twiddles; /* exp(2 pi i n / N_FFT) */
};

/* Clause 9.6.2.0. By default version 1.2.1 has a level that no peak reaches, as in GNU Radio. */
double tone_reservation_p2_clip(const struct mode *mode)
{
    if (mode->version == VERSION_111 || mode->ace)
        return HUGE_VAL;
    if (mode->papr_p2_clip != AUTO)
        return mode->papr_p2_clip;
    return mode->version == VERSION_121 ? HUGE_VAL : P2_CLIP;
}

struct tone_reservation *tone_reservation_open(const struct mode *mode)
{
    bool all = mode->tone_reservation;

    if (all ? mode->papr_iterations == 0 : isinf(tone_reservation_p2_clip(mode)))
        return NULL;
    struct tone_reservation *tr = NEW(struct tone_reservation, 1);
    tr->g = geometry_of(mode);
    tr->symbols = all ? tr->g.l_f : tr->g.n_p2;
    tr->iterations = all ? mode->papr_iterations : 1;
    tr->clip = all ? mode->papr_clip : tone_reservation_p2_clip(mode);
    tr->margin = mode->papr_margin == AUTO ? CLIP_MARGIN : mode->papr_margin;
    tr->twiddles = NEW(cf32, tr->g.n_fft);
    for (int n = 0; n < tr->g.n_fft; n++)
        tr->twiddles[n] = cf32_turn(2 * M_PI * n / tr->g.n_fft);
    return tr;
}

static const cf32 *find_kernel(struct tone_reservation *tr, const struct symbol_map *map)
{
    struct kernel *kernel = tr->kernels;

    while (kernel->map && kernel->map != map)
        kernel++;
    if (!kernel->map) {
        struct dft *dft = dft_open(tr->g.n_fft, DFT_INVERSE);
        cf32 *bins = NEW(cf32, tr->g.n_fft);
        for (int i = 0; i < map->reserved_count; i++)
            bins[carrier_bin(&tr->g, map->reserved[i])].re = 1.0F / map->reserved_count;
        *kernel = (struct kernel){map, NEW(cf32, tr->g.n_fft)};
        dft_run(dft, bins, kernel->pulse);
        free(bins);
        dft_close(dft);
    }
    return kernel->pulse;
}

/* Positive floats sort as their bit patterns do, and a maximum of integers vectorises. */
static int32_t power_rank(cf32 sample)
{
    float power = cf32_power(sample);
    int32_t rank;

    memcpy(&rank, &power, sizeof rank);
    return rank;
}

/* The first of the largest samples; or with `ties`, the later of a symmetric pair. */
static int find_peak(const cf32 *samples, int count, bool ties)
{
    enum { RUN = 256 };
    int32_t highest = 0;
    int at = 0;

    for (int start = 0; start < count; start += RUN) {
        int32_t high = 0;
        for (int n = 0; n < RUN; n++)
            high = MAX(high, power_rank(samples[start + n]));
        if (high > highest) {
            highest = high;
            at = start;
        }
    }
    while (at < count - 1 && power_rank(samples[at]) != highest)
        at++;
    int mirror = count - at;
    return ties && at > 0 && mirror > at && power_rank(samples[mirror]) >= highest - TIE_RANKS
               ? mirror
               : at;
}

static void subtract_scaled(cf32 *restrict samples, const cf32 *restrict pulse, cf32 scale, int n)
{
    for (int i = 0; i < n; i++)
        samples[i] = cf32_sub(samples[i], cf32_mul(scale, pulse[i]));
}

/* r_k -= alpha u exp(-2 pi i k peak / N), with alpha limited so that no |r_k| exceeds a_max. */
static double update_tones(const struct tone_reservation *tr, const struct symbol_map *map,
                           double complex *tones, int peak, double complex phase, double alpha)
{
    int count = map->reserved_count;
    double limit = 5.0 * count * sqrt(10.0 / (27 * tr->g.k_total)), allowed = alpha;
    double complex steps[MAX_TONES];

    for (int i = 0; i < count; i++) {
        cf32 twiddle = tr->twiddles[carrier_bin(&tr->g, map->reserved[i]) * peak % tr->g.n_fft];
        steps[i] = phase * (twiddle.re - I * twiddle.im);
        double complex h = tones[i] * conj(steps[i]);
        double room = limit * limit - cimag(h) * cimag(h), along = creal(h) - alpha;
        if (along * along > room)
            allowed = fmin(allowed, creal(h) + sqrt(fmax(room, 0)));
    }
    for (int i = 0; i < count; i++)
        tones[i] -= allowed * steps[i];
    return allowed;
}

void tone_reservation_apply(struct tone_reservation *tr, int l, const struct symbol_map *map,
                            cf32 *samples)
{
    if (l >= tr->symbols)
        return;
    int n_fft = tr->g.n_fft;
    double complex tones[MAX_TONES] = {0};

    for (int i = 0; i < tr->iterations; i++) {
        int peak = find_peak(samples, n_fft, tr->margin == 0);
        double complex value = samples[peak].re + I * samples[peak].im;
        double magnitude = cabs(value);
        if (!(magnitude > tr->clip + tr->margin))
            break;
        double complex phase = value / magnitude;
        double complex step =
            phase * update_tones(tr, map, tones, peak, phase, magnitude - tr->clip);
        cf32 scale = {(float)creal(step), (float)cimag(step)};
        const cf32 *pulse = find_kernel(tr, map);
        subtract_scaled(samples + peak, pulse, scale, n_fft - peak);
        subtract_scaled(samples, pulse + n_fft - peak, scale, peak);
    }
}

void tone_reservation_close(struct tone_reservation *tr)
{
    if (!tr)
        return;
    for (int i = 0; i < MAX_KERNELS; i++)
        free(tr->kernels[i].pulse);
    free(tr->twiddles);
    free(tr);
}
