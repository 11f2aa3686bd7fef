#include "demod/front_end/front_end.h"

#include <stdlib.h>

#include "ofdm/fft.h"

enum {
    SPECTRUM_FFT = 512,
    PERIODOGRAMS = 8, /* that are averaged for one spectrum */
};

/* Occupied bandwidth over the signal's own sample rate, K_total / N_FFT (clause 9.5). */
#define NORMAL_BAND 0.8325
#define EXTENDED_BAND 0.85

/* Tuned: power density beside the channel that calls for the sharp filter. */
#define ADJACENT_STRONG 3     /* over that inside: always */
#define ADJACENT_WEAK 0.1     /* over that inside: if also... */
#define ADJACENT_OVER_NOISE 8 /* ...this far over the noise floor */

/* Tuned: samples that the moments are measured from. */
enum { LEVEL_SAMPLES = 4096, SETTLED_SAMPLES = 100000, FIRST_SAMPLES = 1 << 17 };

/* Pass and stop bands over the signal's own sample rate, and attenuation in dB. */
static const struct {
    double band, stop_band, attenuation;
} designs[FILTER_NONE] = {
    [FILTER_MIDDLE] = {0.4, 0.8, 36},
    [FILTER_P1] = {0.72, 0.96, 36},
    [FILTER_CHANNEL] = {EXTENDED_BAND, 0, 45},
    [FILTER_SHARP] = {0.84, 0.92, 60},
};

void front_end_open(struct front_end *front_end, struct source *samples, double rate, double offset)
{
    *front_end = (struct front_end){
        .capture.source = samples, .rate = rate, .offset = offset, .centre = offset};
    front_end->dft = dft_open(SPECTRUM_FFT, DFT_FORWARD);
    front_end->tone_dft = dft_open(TONE_FFT, DFT_FORWARD);
}

bool front_end_holds(const struct front_end *front_end, int bandwidth)
{
    return front_end->rate >= NORMAL_BAND * bandwidth_sample_rate(bandwidth);
}

struct sync_state front_end_nominal(const struct front_end *front_end, int bandwidth, bool inverted,
                                    double position)
{
    return (struct sync_state){
        .bandwidth = bandwidth,
        .inverted = inverted,
        .position = {position, front_end->rate / bandwidth_sample_rate(bandwidth), 0},
        .frequency = (inverted ? -front_end->centre : front_end->centre) / front_end->rate,
    };
}

double front_end_clock_error(const struct front_end *front_end, const struct sync_state *sync)
{
    return sync->position.slope * bandwidth_sample_rate(sync->bandwidth) / front_end->rate - 1;
}

double front_end_frequency_error(const struct front_end *front_end, const struct sync_state *sync)
{
    double true_rate = sync->position.slope * bandwidth_sample_rate(sync->bandwidth);

    return (sync->inverted ? -1 : 1) * sync->frequency * true_rate - front_end->offset;
}

void front_end_level(struct front_end *front_end, int64_t from, int64_t to)
{
    struct moments latest = moments_measure(&front_end->capture, from, to, LEVEL_SAMPLES);

    front_end->conditioning = dc_and_gain_correction(&latest, &latest);
    front_end->has_energy |= latest.power > 0;
    tones_estimate(&front_end->tones, &front_end->capture, front_end->tone_dft,
                   &front_end->conditioning, from, to);
}

void front_end_blank_before(struct front_end *front_end, const struct sync_state *sync, double t)
{
    const double louder = 4, overlap = 64; /* tuned; the second allows for an error in t */
    int64_t start = (int64_t)sync_position(sync, t + overlap);
    int64_t length = (int64_t)(P1_SAMPLES * sync->position.slope);
    struct moments before =
        moments_measure(&front_end->capture, start - length, start, LEVEL_SAMPLES);
    struct moments p1 = moments_measure(&front_end->capture, start, start + length, LEVEL_SAMPLES);

    if (p1.power > 0 && before.power * p1.count > louder * p1.power * before.count)
        sample_buffer_release(&front_end->capture, llround(sync_position(sync, t)));
}

/* By Welch's method: is there an adjacent channel that would alias into this one? */
static bool detect_adjacent_channel(struct front_end *front_end, const struct sync_state *sync,
                                    int length)
{
    enum { GROUP = 4, GROUPS = SPECTRUM_FFT / GROUP };
    _Alignas(ALLOC_ALIGNMENT) cf32 samples[SPECTRUM_FFT], bins[SPECTRUM_FFT];
    float window[SPECTRUM_FFT], powers[GROUPS] = {0};
    double inside = 0, most = 0, least = INFINITY;

    for (int i = 0; i < SPECTRUM_FFT; i++)
        window[i] = blackman_harris(i, SPECTRUM_FFT);
    for (int n = 0; n < PERIODOGRAMS; n++) {
        double t = (double)length * (n + 0.5) / (PERIODOGRAMS + 1);
        front_end_read(front_end, sync, FILTER_NONE, t, 1, samples, SPECTRUM_FFT);
        for (int i = 0; i < SPECTRUM_FFT; i++)
            samples[i] = cf32_scale(samples[i], window[i]);
        dft_run(front_end->dft, samples, bins);
        for (int i = 0; i < SPECTRUM_FFT; i++)
            powers[(i + SPECTRUM_FFT / 2) % SPECTRUM_FFT / GROUP] += cf32_power(bins[i]);
    }
    double half_band = EXTENDED_BAND / 2 * GROUPS / sync->position.slope;
    for (int i = 0; i < GROUPS; i++) {
        double distance = fabs(i + 0.5 - GROUPS / 2.0);
        if (distance < half_band)
            inside += powers[i] / (2 * half_band);
        if (distance > half_band + 1.5)
            most = MAX(most, powers[i]), least = MIN(least, powers[i]);
    }
    return most > ADJACENT_STRONG * inside ||
           (most > ADJACENT_WEAK * inside && most > ADJACENT_OVER_NOISE * least);
}

/*
 * Cells that are not random, as auxiliary, bias and ACE cells may be, make the signal itself
 * non-circular. So where the pilots contradict the moments, the moments are set by the pilots.
 */
static void check_imbalance(struct front_end *front_end, const struct sync_state *sync)
{
    const double standard_errors = 3;
    double error;
    cf64 image = p2_image(front_end, sync, &error);
    bool significant = cabs(image) > standard_errors * error;
    bool contradicts = cabs(image - moments_image(&front_end->moments)) > standard_errors * error;

    if (contradicts)
        moments_set_image(&front_end->moments, significant ? image : 0);
    if (contradicts || significant)
        iq_imbalance_remove(&front_end->conditioning, &front_end->moments);
}

void front_end_calibrate(struct front_end *front_end, const struct sync_state *sync, int length,
                         int n_fft)
{
    /* The rest of a long frame is better left unread until it is needed, and so in the cache. */
    bool settled = front_end->moments.count > SETTLED_SAMPLES;
    int looked = MIN(length, settled ? 1 << 16 : 1 << 18);
    int64_t from = (int64_t)sync->position.value, to = (int64_t)sync_position(sync, looked);
    struct moments latest =
        moments_measure(&front_end->capture, from, to, settled ? length / 64 + 1 : FIRST_SAMPLES);

    moments_accumulate(&front_end->moments, &latest);
    front_end->conditioning = dc_and_gain_correction(&latest, &front_end->moments);
    tones_estimate(&front_end->tones, &front_end->capture, front_end->tone_dft,
                   &front_end->conditioning, from, (int64_t)sync_position(sync, length));

    /* Pilots are real, so a signal at exactly 0 Hz is itself slightly non-circular. Both tuned. */
    const double fewest_cycles = 4, own_imbalance = 1.3 / sqrt(n_fft);
    bool at_zero = fabs(sync->frequency) * (double)(to - from) < fewest_cycles;
    iq_imbalance_correct(&front_end->conditioning, &front_end->moments,
                         at_zero ? own_imbalance : 0);
    bool corrected = front_end->conditioning.q_gain != front_end->conditioning.i_gain;
    if (front_end->p2.signs && (corrected || !moments_are_gaussian(&front_end->moments)))
        check_imbalance(front_end, sync);
    front_end->adjacent_channel =
        front_end->adjacent_channel || detect_adjacent_channel(front_end, sync, looked);
}

enum front_end_filter front_end_choose(const struct front_end *front_end,
                                       const struct sync_state *sync, int length, int n_fft)
{
    const double harmless = 0.004; /* samples of timing drift in a symbol: -55 dB of ICI */
    double timing_drift = fabs(sync->position.slope - 1) + fabs(sync->position.curvature) * length;

    if (front_end->adjacent_channel)
        return FILTER_SHARP;
    return timing_drift * n_fft < harmless ? FILTER_NONE : FILTER_CHANNEL;
}

static const struct resampler *filter_for(struct front_end *front_end, int bandwidth,
                                          enum front_end_filter kind)
{
    /* Tuned: lets a little noise alias onto the edge carriers, and saves a third of the taps. */
    const double alias_allowance = 1.06;
    double native = bandwidth_sample_rate(bandwidth);
    double ratio = front_end->rate / native;

    for (int i = 0; i < CACHED_FILTERS; i++)
        if (front_end->filters[i].ratio == ratio && front_end->filters[i].kind == kind)
            return front_end->filters[i].resampler;
    struct channel_filter *oldest = &front_end->filters[front_end->filters_made];
    front_end->filters_made = (front_end->filters_made + 1) % CACHED_FILTERS;
    resampler_close(oldest->resampler);
    *oldest = (struct channel_filter){
        ratio, kind,
        resampler_open(&(struct resampler_design){
            front_end->rate, native * alias_allowance, native * designs[kind].band,
            native * designs[kind].stop_band, designs[kind].attenuation})};
    return oldest->resampler;
}

struct downconverter front_end_tune(struct front_end *front_end, const struct sync_state *sync,
                                    enum front_end_filter filter, double end)
{
    struct downconverter downconverter = {
        &front_end->capture, sync, front_end->conditioning,
        filter == FILTER_NONE ? NULL : filter_for(front_end, sync->bandwidth, filter),
        &front_end->tones};

    sample_buffer_reach(&front_end->capture, downconverter_needs(&downconverter, end));
    return downconverter;
}

void front_end_read(struct front_end *front_end, const struct sync_state *sync,
                    enum front_end_filter filter, double t, int stride, cf32 *out, int count)
{
    struct downconverter downconverter =
        front_end_tune(front_end, sync, filter, t + (double)count * stride);

    downconverter_read(&downconverter, t, stride, out, count, &front_end->scratch);
}

void front_end_close(struct front_end *front_end)
{
    for (int i = 0; i < CACHED_FILTERS; i++)
        resampler_close(front_end->filters[i].resampler);
    p2_pilots_free(&front_end->p2);
    dft_close(front_end->dft);
    dft_close(front_end->tone_dft);
    buffer_free(&front_end->scratch);
    sample_buffer_free(&front_end->capture);
}
