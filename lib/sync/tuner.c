#include "sync/tuner.h"

#include <stdlib.h>

#include "ofdm/fft.h"

enum {
    SURVEY_FFT = 512,
    SURVEYS = 8, /* transforms in one look at the spectrum */
};

/* Bands are shares of the signal's own rate. */
#define NORMAL_BAND 0.8325
#define EXTENDED_BAND 0.85

static const struct {
    double band, stop_band, attenuation;
} designs[FILTER_NONE] = {
    [FILTER_MIDDLE] = {0.4, 0.8, 36},
    [FILTER_P1] = {0.72, 0.96, 36},
    [FILTER_CHANNEL] = {EXTENDED_BAND, 0, 45},
    [FILTER_SHARP] = {0.84, 0.92, 60},
};

void tuner_open(struct tuner *tuner, struct source *samples, double rate, double offset)
{
    *tuner = (struct tuner){.capture.source = samples, .rate = rate, .offset = offset};
    tuner->dft = dft_open(SURVEY_FFT, DFT_FORWARD);
}

bool tuner_holds(const struct tuner *tuner, int bandwidth)
{
    return tuner->rate >= NORMAL_BAND * bandwidth_sample_rate(bandwidth);
}

struct track tuner_nominal(const struct tuner *tuner, int bandwidth, bool inverted, double position)
{
    return (struct track){
        .bandwidth = bandwidth,
        .inverted = inverted,
        .position = {position, tuner->rate / bandwidth_sample_rate(bandwidth), 0},
        .frequency = (inverted ? -tuner->offset : tuner->offset) / tuner->rate,
    };
}

double tuner_clock_error(const struct tuner *tuner, const struct track *track)
{
    return track->position.slope * bandwidth_sample_rate(track->bandwidth) / tuner->rate - 1;
}

double tuner_frequency_error(const struct tuner *tuner, const struct track *track)
{
    double true_rate = track->position.slope * bandwidth_sample_rate(track->bandwidth);

    return (track->inverted ? -1 : 1) * track->frequency * true_rate - tuner->offset;
}

void tuner_level(struct tuner *tuner, int64_t from, int64_t to)
{
    struct moments latest = moments_measure(&tuner->capture, from, to, 4096);

    tuner->conditioning = radio_level(&latest, &latest);
    tuner->heard |= latest.power > 0;
}

/* Whether anything beside the channel stands out from the noise, and matters against the signal. */
static bool sees_neighbour(struct tuner *tuner, const struct track *track, int length)
{
    enum { GROUP = 4, GROUPS = SURVEY_FFT / GROUP };
    _Alignas(ALLOC_ALIGNMENT) cf32 samples[SURVEY_FFT], bins[SURVEY_FFT];
    float window[SURVEY_FFT], powers[GROUPS] = {0};
    double inside = 0, most = 0, least = INFINITY;

    for (int i = 0; i < SURVEY_FFT; i++)
        window[i] = quiet_window(i, SURVEY_FFT);
    for (int n = 0; n < SURVEYS; n++) {
        double t = (double)length * (n + 0.5) / (SURVEYS + 1);
        tuner_read(tuner, track, FILTER_NONE, t, 1, samples, SURVEY_FFT);
        for (int i = 0; i < SURVEY_FFT; i++)
            samples[i] = cf32_scale(samples[i], window[i]);
        dft_run(tuner->dft, samples, bins);
        for (int i = 0; i < SURVEY_FFT; i++)
            powers[(i + SURVEY_FFT / 2) % SURVEY_FFT / GROUP] += cf32_power(bins[i]);
    }
    double half_band = EXTENDED_BAND / 2 * GROUPS / track->position.slope;
    for (int i = 0; i < GROUPS; i++) {
        double distance = fabs(i + 0.5 - GROUPS / 2.0);
        if (distance < half_band)
            inside += powers[i] / (2 * half_band);
        if (distance > half_band + 1.5)
            most = MAX(most, powers[i]), least = MIN(least, powers[i]);
    }
    return most > 3 * inside || (most > 0.1 * inside && most > 8 * least);
}

void tuner_calibrate(struct tuner *tuner, const struct track *track, int length, int n_fft)
{
    /* The rest of a long frame is better left unread until it is needed, and so in the cache. */
    bool settled = tuner->moments.count > 1e5;
    int looked = MIN(length, settled ? 1 << 16 : 1 << 18);
    int64_t from = (int64_t)track->position.value, to = (int64_t)track_position(track, looked);
    struct moments latest =
        moments_measure(&tuner->capture, from, to, settled ? length / 64 + 1 : 1 << 17);

    moments_remember(&tuner->moments, &latest);
    tuner->conditioning = radio_level(&latest, &tuner->moments);

    /* Pilots are real, so a signal that lies exactly at 0 Hz looks a little unbalanced itself. */
    bool at_zero = fabs(track->frequency) * (double)(to - from) < 4;
    radio_balance(&tuner->conditioning, &tuner->moments, at_zero ? 1.3 / sqrt(n_fft) : 0);
    tuner->crowded = tuner->crowded || sees_neighbour(tuner, track, looked);
}

enum tuner_filter tuner_choose(const struct tuner *tuner, const struct track *track, int length,
                               int n_fft)
{
    const double harmless = 0.004; /* samples of slip in a symbol: -55 dB of interference */
    double slip = fabs(track->position.slope - 1) + fabs(track->position.bend) * length;

    if (tuner->crowded)
        return FILTER_SHARP;
    return slip * n_fft < harmless ? FILTER_NONE : FILTER_CHANNEL;
}

static const struct resampler *filter_for(struct tuner *tuner, int bandwidth, int kind)
{
    /* The little noise that this lets fold onto the outermost carriers saves a third of the taps.
     */
    const double leniency = 1.06;
    double native = bandwidth_sample_rate(bandwidth);
    struct resampler **filter = &tuner->filters[bandwidth][kind];

    if (!*filter)
        *filter = resampler_open(&(struct resampler_design){
            tuner->rate, native * leniency, native * designs[kind].band,
            native * designs[kind].stop_band, designs[kind].attenuation});
    return *filter;
}

struct tuning tuner_tune(struct tuner *tuner, const struct track *track, enum tuner_filter filter,
                         double end)
{
    struct tuning tuning = {&tuner->capture, track, tuner->conditioning,
                            filter == FILTER_NONE ? NULL
                                                  : filter_for(tuner, track->bandwidth, filter)};

    capture_reach(&tuner->capture, tuning_needs(&tuning, end));
    return tuning;
}

void tuner_read(struct tuner *tuner, const struct track *track, enum tuner_filter filter, double t,
                int stride, cf32 *out, int count)
{
    struct tuning tuning = tuner_tune(tuner, track, filter, t + (double)count * stride);

    tuning_read(&tuning, t, stride, out, count, &tuner->scratch);
}

void tuner_close(struct tuner *tuner)
{
    for (int bandwidth = 0; bandwidth < BW_COUNT; bandwidth++)
        for (int kind = 0; kind < FILTER_NONE; kind++)
            resampler_close(tuner->filters[bandwidth][kind]);
    dft_close(tuner->dft);
    buffer_free(&tuner->scratch);
    capture_free(&tuner->capture);
}
