#include "analyser/multipath.h"

#include <stdlib.h>

#include "demod/numerics.h"
#include "ofdm/fft.h"

enum { OVERSAMPLING = 2, DOPPLER_OVERSAMPLING = 8 };

#define FAINTEST_PATH (-35.0)    /* dB: tuned, as for the demodulator's echoes */
#define SPREAD_THRESHOLD (-25.0) /* dB: the lowest that clause 11.3.22 suggests */

/* Tuned, so that noise makes no path: over the median tap, and over the noise of the pilots. */
#define ABOVE_MEDIAN 5.0
#define ABOVE_PILOT_NOISE 10.0

/* The impulse response h(l, tap) of each symbol; tap 0 is delay 0 of the channel estimate. */
struct responses {
    int symbols, taps;
    cf32 *at[MISO_GROUPS];
    int main_group, main_tap;
    double symbol_rate; /* Hz */
};

static cf32 response_at(const struct responses *h, int group, int l, int tap)
{
    return h->at[group][(size_t)l * h->taps + (tap & (h->taps - 1))];
}

/* The inverse DFT over the carriers, through a window whose sidelobes hide no echo. */
static cf32 *transform(const struct observed_frame *frame, int group, int taps)
{
    const struct geometry *g = &frame->g;
    struct dft *dft = dft_open(taps, DFT_INVERSE);
    cf32 *bins = NEW(cf32, taps), *responses = NEW(cf32, (size_t)g->l_f * taps);
    float *window = NEW(float, g->k_total);

    for (int k = 0; k < g->k_total; k++)
        window[k] = blackman_harris(k, g->k_total) / (float)g->k_total;
    for (int l = 0; l < g->l_f; l++) {
        for (int k = 0; k < g->k_total; k++)
            bins[(k - g->k_total / 2) & (taps - 1)] =
                cf32_scale(frame->channel[group][l * g->k_total + k], window[k]);
        dft_run(dft, bins, responses + (size_t)l * taps);
    }
    dft_close(dft);
    free(bins);
    free(window);
    return responses;
}

/* The mean of |h|^2 over the symbols. False where it is nowhere above 0. */
static bool find_profile(struct multipath *m, struct responses *h)
{
    float *powers[MISO_GROUPS] = {0}, strongest = 0;

    for (int group = 0; group < m->groups; group++) {
        powers[group] = NEW(float, h->taps);
        for (int l = 0; l < h->symbols; l++)
            for (int tap = 0; tap < h->taps; tap++)
                powers[group][tap] += cf32_power(h->at[group][(size_t)l * h->taps + tap]);
        for (int tap = 0; tap < h->taps; tap++)
            if (powers[group][tap] > strongest) {
                strongest = powers[group][tap];
                h->main_group = group, h->main_tap = tap;
            }
    }
    for (int group = 0; group < m->groups; group++) {
        m->profile[group] = NEW(float, h->taps);
        for (int tap = 0; tap < h->taps; tap++)
            m->profile[group][tap] =
                powers[group][(tap + h->main_tap + h->taps / 2) & (h->taps - 1)] / strongest;
        free(powers[group]);
    }
    return isnormal(strongest);
}

/* A tap of the profile in symbol l, with the phase of the strongest path taken out. */
static cf64 relative_tap(const struct responses *h, int group, int l, int tap)
{
    cf64 main = widen(response_at(h, h->main_group, l, h->main_tap));
    cf64 own = widen(response_at(h, group, l, tap + h->main_tap + h->taps / 2));

    return power_of(main) > 0 ? times(own, conj(main)) / cabs(main) : 0;
}

/* The peak of the tap's periodogram over the symbols. */
static double path_frequency(const struct responses *h, int group, int tap)
{
    int size = 1 << ceil_log2(DOPPLER_OVERSAMPLING * h->symbols), best = 0;
    struct dft *dft = dft_open(size, DFT_FORWARD);
    cf32 *series = NEW(cf32, size), *bins = NEW(cf32, size);

    for (int l = 0; l < h->symbols; l++)
        series[l] = narrow(relative_tap(h, group, l, tap));
    dft_run(dft, series, bins);
    for (int i = -size / 2; i < size / 2; i++)
        if (cf32_power(bins[i & (size - 1)]) > cf32_power(bins[best & (size - 1)]))
            best = i;
    double bin = best + peak_offset(cf32_power(bins[(best - 1) & (size - 1)]),
                                    cf32_power(bins[best & (size - 1)]),
                                    cf32_power(bins[(best + 1) & (size - 1)]));
    dft_close(dft);
    free(series);
    free(bins);
    return bin / size * h->symbol_rate;
}

/* ---- The paths ---- */

static double path_threshold(const struct multipath *m, int group, double snr_db)
{
    float *copy = memcpy(NEW(float, m->taps), m->profile[group], m->taps * sizeof(float));
    double median = quantile(copy, m->taps, 0.5);
    double pilot_noise = pow(10, -snr_db / 10) * m->g.dx * m->groups / m->g.k_total;

    free(copy);
    return fmin(fmax(pow(10, FAINTEST_PATH / 10),
                     fmax(ABOVE_MEDIAN * median, ABOVE_PILOT_NOISE * pilot_noise)),
                1);
}

struct peak {
    int group, tap;
    float power;
};

static int by_falling_power(const void *a, const void *b)
{
    float x = ((const struct peak *)a)->power, y = ((const struct peak *)b)->power;

    return (x < y) - (x > y);
}

static int by_delay(const void *a, const void *b)
{
    double x = ((const struct channel_path *)a)->delay, y = ((const struct channel_path *)b)->delay;

    return (x > y) - (x < y);
}

/* The main lobe of the window is close to a parabola in dB. */
static struct channel_path path_at(const struct multipath *m, const struct responses *h,
                                   struct peak peak)
{
    const float *power = &m->profile[peak.group][peak.tap];
    double before = decibels(power[-1]), at = decibels(power[0]), after = decibels(power[1]);
    double offset = peak_offset(before, at, after);

    return (struct channel_path){multipath_tap_delay(m, peak.tap + offset),
                                 at + (after - before) * offset / 4,
                                 path_frequency(h, peak.group, peak.tap), peak.group};
}

static void find_paths(struct multipath *m, const struct responses *h, double snr_db)
{
    struct peak *peaks = NEW(struct peak, m->taps);
    int count = 0;

    for (int group = 0; group < m->groups; group++) {
        const float *power = m->profile[group];
        double threshold = path_threshold(m, group, snr_db);
        for (int tap = 1; tap + 1 < m->taps; tap++)
            if (power[tap] >= threshold && power[tap] > power[tap - 1] &&
                power[tap] >= power[tap + 1])
                peaks[count++] = (struct peak){group, tap, power[tap]};
    }
    qsort(peaks, count, sizeof *peaks, by_falling_power);
    m->path_count = MIN(count, MAX_PATHS);
    for (int i = 0; i < m->path_count; i++)
        m->paths[i] = path_at(m, h, peaks[i]);
    for (int i = m->path_count - 1; i >= 0; i--) {
        m->paths[i].delay -= m->paths[0].delay;
        m->paths[i].level -= m->paths[0].level;
        m->paths[i].frequency -= m->paths[0].frequency;
    }
    qsort(m->paths, m->path_count, sizeof *m->paths, by_delay);
    free(peaks);
}

/* The RMS spread leaves out paths more than a guard interval from the strongest, as the clause
 * asks. */
static void find_spread(struct multipath *m)
{
    double power = 0, mean = 0, square = 0, last = 0;

    for (const struct channel_path *p = m->paths; p < m->paths + m->path_count; p++) {
        if (p->level < SPREAD_THRESHOLD)
            continue;
        double weight = fabs(p->delay) <= multipath_guard(m) ? pow(10, p->level / 10) : 0;
        power += weight;
        mean += weight * p->delay;
        square += weight * p->delay * p->delay;
        m->first_delay = fmin(m->first_delay, p->delay);
        last = fmax(last, p->delay);
    }
    m->rms_delay_spread = sqrt(fmax(square / power - pow(mean / power, 2), 0));
    m->max_excess_delay = last - m->first_delay;
}

/* ---- The scattering function ---- */

static void choose_ranges(struct multipath *m, const struct responses *h, double doppler)
{
    enum { LEAST_DOPPLER_BINS = 6 }; /* so that the window's main lobe is a spot */
    double from = m->first_delay, to = from + multipath_guard(m);

    for (const struct channel_path *p = m->paths; p < m->paths + m->path_count; p++) {
        from = fmin(from, p->delay);
        to = fmax(to, p->delay);
        doppler = fmax(doppler, fabs(p->frequency));
    }
    m->delay_range[0] = fmax(from - (to - from) / 8, multipath_tap_delay(m, 0));
    m->delay_range[1] = fmin(to + (to - from) / 8, multipath_tap_delay(m, m->taps - 1));
    m->doppler_range =
        fmin(doppler + LEAST_DOPPLER_BINS * h->symbol_rate / h->symbols, h->symbol_rate / 2);
}

/* Each column shows the Doppler spectrum of its strongest tap, through a Hann window. */
static void add_column(struct multipath *m, const struct responses *h, int group, int column)
{
    double step = (m->delay_range[1] - m->delay_range[0]) / DELAY_COLUMNS;
    double taps_per_us = 1 / (multipath_tap_delay(m, 1) - multipath_tap_delay(m, 0));
    double first = (m->delay_range[0] + column * step) * taps_per_us + m->taps / 2.0;
    int best = CLAMP((int)lround(first), 0, m->taps - 1);
    cf64 *series = NEW(cf64, h->symbols);

    for (int tap = best; tap < MIN(first + step * taps_per_us, m->taps); tap++)
        best = m->profile[group][tap] > m->profile[group][best] ? tap : best;
    for (int l = 0; l < h->symbols; l++)
        series[l] = relative_tap(h, group, l, best) * pow(sin(M_PI * (l + 0.5) / h->symbols), 2);
    for (int row = 0; row < DOPPLER_ROWS; row++) {
        double frequency = m->doppler_range * ((2 * row + 1.0) / DOPPLER_ROWS - 1);
        cf64 turn = phasor(2 * M_PI * frequency / h->symbol_rate), sum = 0;
        for (int l = 0; l < h->symbols; l++)
            sum = times(sum, turn) + series[l]; /* Horner's rule */
        m->scattering[row][column] += (float)power_of(sum);
    }
    free(series);
}

static void find_scattering(struct multipath *m, const struct responses *h)
{
    float strongest = 0;

    for (int column = 0; column < DELAY_COLUMNS; column++) {
        for (int group = 0; group < m->groups; group++)
            add_column(m, h, group, column);
        for (int row = 0; row < DOPPLER_ROWS; row++)
            strongest = fmaxf(strongest, m->scattering[row][column]);
    }
    for (int row = 0; row < DOPPLER_ROWS; row++)
        for (int column = 0; column < DELAY_COLUMNS; column++)
            m->scattering[row][column] /= strongest;
}

/* ---- The whole ---- */

void multipath_begin(struct multipath *m, const struct observed_frame *frame)
{
    const struct geometry *g = &frame->g;
    double powers[MISO_GROUPS] = {0}, shown = 0;
    int first = 0; /* of the first symbol that is not erased */

    multipath_free(m);
    m->g = *g;
    m->groups = frame->groups;
    m->frame = frame->received.frame.number;
    while (first < (g->l_f - 1) * g->k_total && cf32_power(frame->channel[0][first]) == 0)
        first += g->k_total;
    for (int group = 0; group < m->groups; group++) {
        for (int i = 0; i < g->l_f * g->k_total; i++)
            powers[group] += cf32_power(frame->channel[group][i]);
        for (int k = 0; k < g->k_total; k++)
            shown += cf32_power(frame->channel[group][first + k]) / (double)g->k_total;
    }
    for (int group = 0; group < m->groups; group++) {
        m->gains[group] = NEW(float, g->k_total);
        for (int k = 0; k < g->k_total; k++)
            m->gains[group][k] = (float)(cf32_power(frame->channel[group][first + k]) / shown);
    }
    m->group_power_ratio = m->groups == MISO_GROUPS ? decibels(powers[0] / powers[1]) : NAN;
}

void multipath_measure(struct multipath *m, const struct observed_frame *frame)
{
    const struct geometry *g = &frame->g;
    const struct measurements *measures = &frame->received.measures;
    struct responses h = {g->l_f, OVERSAMPLING * g->n_fft,
                          .symbol_rate = g->sample_rate / (g->n_fft + g->guard)};

    m->taps = h.taps;
    h.at[0] = transform(frame, 0, h.taps);
    h.at[1] = m->groups > 1 ? transform(frame, 1, h.taps) : NULL;
    if (find_profile(m, &h)) {
        find_paths(m, &h, measures->cell_snr);
        find_spread(m);
        choose_ranges(m, &h, measures->doppler);
        find_scattering(m, &h);
    }
    free(h.at[0]);
    free(h.at[1]);
}

void multipath_free(struct multipath *m)
{
    for (int group = 0; group < MISO_GROUPS; group++) {
        free(m->gains[group]);
        free(m->profile[group]);
    }
    memset(m, 0, sizeof *m);
}
