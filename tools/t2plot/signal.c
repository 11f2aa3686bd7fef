/* Pictures of IQ: its spectrum, and the channel as the receiver estimates it. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "demod/numerics.h"
#include "ofdm/fft.h"
#include "t2plot/pictures.h"

enum { BINS = 1024, USUAL_SAMPLES = 1 << 22 };

static double level_db(double power)
{
    return decibels(fmax(power, 1e-30));
}

/* ---- The spectrum ---- */

/* Welch's method: sums the periodograms of windowed segments, and returns their number. */
static int64_t sum_segments(const struct subject *subject, double *powers, struct error *err)
{
    int64_t skipped = subject->skip / BINS,
            wanted = CEIL_DIV(subject_count(subject, USUAL_SAMPLES), BINS);
    struct dft *dft = dft_open(BINS, DFT_FORWARD);
    cf32 *samples = NEW(cf32, BINS), *bins = NEW(cf32, BINS);
    const ssize_t size = BINS * sizeof(cf32);
    float window[BINS];
    double gain = 0;
    int64_t count = -skipped;

    for (int i = 0; i < BINS; i++) {
        window[i] = quiet_window(i, BINS);
        gain += (double)window[i] * window[i] * BINS;
    }
    while (count < wanted && source_read_all(subject->inputs[0], samples, size, err) == size) {
        if (count++ < 0)
            continue;
        for (int i = 0; i < BINS; i++)
            samples[i] = cf32_scale(samples[i], window[i]);
        dft_run(dft, samples, bins);
        for (int i = 0; i < BINS; i++)
            powers[(i + BINS / 2) % BINS] += cf32_power(bins[i]) / gain;
    }
    dft_close(dft);
    free(samples);
    free(bins);
    return count;
}

bool draw_spectrum(struct figure *figure, const struct subject *subject, struct error *err)
{
    double rate = subject->receiving.demod.sample_rate, powers[BINS] = {0}, top = -HUGE_VAL,
           bottom = HUGE_VAL;
    int64_t segments = sum_segments(subject, powers, err);

    if (err->status != STATUS_OK)
        return false;
    if (segments <= 0)
        return fail(err, "%s has nothing to draw: a spectrum needs %d samples",
                    subject->inputs[0]->name, BINS);
    rate = rate ? rate : bandwidth_sample_rate(subject->config->mode->bandwidth);

    gnuplot_printf(figure, "$bins <<END\n");
    for (int i = 0; i < BINS; i++) {
        double density = level_db(powers[i] / (double)segments * BINS / (rate / 1e6));
        if (!isfinite(density))
            return fail(err, "the samples are absurdly large; is --format right?");
        gnuplot_printf(figure, "%.6g %.2f\n", ((double)i / BINS - 0.5) * rate / 1e6, density);
        top = fmax(top, density);
        bottom = fmin(bottom, density);
    }
    gnuplot_printf(figure, "END\nset yrange [%g:%g]\n", fmax(bottom, top - 90) - 5, top + 5);
    gnuplot_xrange(figure, -rate / 2e6, rate / 2e6);
    gnuplot_title(figure, "set title ", "The spectrum of %" PRId64 " samples at %.4g MS/s",
                  segments * BINS, rate / 1e6);
    gnuplot_printf(figure, "set xlabel 'frequency (MHz)'\nset ylabel 'power in 1 MHz (dB)'\n"
                           "plot $bins with lines lt 1\n");
    return true;
}

/* ---- The channel ---- */

enum { MISO_GROUPS = 2, LOWEST_LEVEL = -60 };

struct channel_estimate {
    int64_t frames_left; /* up to the one that is drawn */
    struct geometry geometry;
    int groups;
    struct buffer responses[MISO_GROUPS]; /* cf32, by carrier */
};

static void take_response(void *context, const struct geometry *g, int group, const cf32 *response)
{
    struct channel_estimate *estimate = context;

    estimate->frames_left -= group == 0;
    if (estimate->frames_left != 0)
        return;
    estimate->geometry = *g;
    estimate->groups = group + 1;
    buffer_append(&estimate->responses[group], response, g->k_total * sizeof *response);
}

static bool want_no_plp(void *context, const struct signalling *s, bool *wanted, struct error *err)
{
    (void)context, (void)err;
    memset(wanted, 0, s->mode->plp_count * sizeof *wanted);
    return true;
}

static bool until_estimated(void *context, const struct received_frame *frame, struct error *err)
{
    (void)frame, (void)err;
    return ((struct channel_estimate *)context)->groups == 0;
}

typedef void response_write(struct figure *figure, const struct geometry *g, const cf32 *response,
                            double reference);

/* Receives up to the chosen frame, and writes a curve for each transmitter. */
static bool estimate_channel(struct figure *figure, const struct subject *subject,
                             response_write *write, struct channel_estimate *s, struct error *err)
{
    const struct receiver_client client = {s, want_no_plp, .frame = until_estimated,
                                           .channel = take_response};
    struct error ended = {0};
    double power = 0;

    *s = (struct channel_estimate){.frames_left = subject->skip + 1};
    receive(subject->inputs[0], &subject->receiving, &client, &ended);
    if (s->groups == 0 && ended.status != STATUS_OK)
        *err = ended;
    else if (s->groups == 0)
        error_set(err, STATUS_INPUT, "the signal ends before frame %" PRId64, subject->skip);

    for (int group = 0; group < s->groups; group++)
        for (int k = 0; k < s->geometry.k_total; k++)
            power += cf32_power(((const cf32 *)s->responses[group].data)[k]);
    for (int group = 0; group < s->groups; group++) {
        gnuplot_printf(figure, "$group%d <<END\n", group);
        write(figure, &s->geometry, (const cf32 *)s->responses[group].data,
              level_db(power / s->geometry.k_total));
        gnuplot_printf(figure, "END\n");
        buffer_free(&s->responses[group]);
    }
    return s->groups > 0;
}

static void plot_groups(struct figure *figure, int groups)
{
    gnuplot_printf(figure, "set key below\nplot ");
    if (groups == 1)
        gnuplot_printf(figure, "$group0 with lines lt 1 notitle");
    else
        gnuplot_printf(figure, "$group0 with lines lt 1 title 'transmitter 1', "
                               "$group1 with lines lt 2 title 'transmitter 2'");
}

static double carrier_mhz(const struct geometry *g, int k)
{
    return (k - (g->k_total - 1) / 2.0) * g->sample_rate / g->n_fft / 1e6;
}

static void write_frequency_response(struct figure *figure, const struct geometry *g,
                                     const cf32 *response, double reference)
{
    for (int k = 0; k < g->k_total; k++)
        gnuplot_printf(figure, "%.6g %.2f\n", carrier_mhz(g, k),
                       fmax(level_db(cf32_power(response[k])) - reference, LOWEST_LEVEL));
}

bool draw_channel(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct channel_estimate s;

    if (!estimate_channel(figure, subject, write_frequency_response, &s, err))
        return false;
    gnuplot_xrange(figure, carrier_mhz(&s.geometry, 0), -carrier_mhz(&s.geometry, 0));
    gnuplot_title(figure, "set title ", "The channel in frame %" PRId64, subject->skip);
    gnuplot_printf(figure, "set yrange [*<-5:5<*]\nset xlabel 'frequency (MHz)'\n"
                           "set ylabel 'gain (dB)'\n");
    plot_groups(figure, s.groups);
    gnuplot_printf(figure, "\n");
    return true;
}

/* The inverse DFT of the windowed response, oversampled by 2, for delays within T_U / 3. */
static void write_impulse_response(struct figure *figure, const struct geometry *g,
                                   const cf32 *response, double reference)
{
    int size = 2 * g->n_fft;
    struct dft *dft = dft_open(size, DFT_INVERSE);
    cf32 *gains = NEW(cf32, size), *taps = NEW(cf32, size);
    double sum = 0;

    for (int k = 0; k < g->k_total; k++) {
        gains[k] = cf32_scale(response[k], quiet_window(k, g->k_total));
        sum += quiet_window(k, g->k_total);
    }
    dft_run(dft, gains, taps);
    for (int i = -size / 3; i < size / 3; i++)
        gnuplot_printf(figure, "%.6g %.2f\n", i * 0.5e6 / g->sample_rate,
                       fmax(level_db(cf32_power(taps[i & (size - 1)]) / (sum * sum)) - reference,
                            LOWEST_LEVEL));
    dft_close(dft);
    free(gains);
    free(taps);
}

bool draw_impulse(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct channel_estimate s;

    if (!estimate_channel(figure, subject, write_impulse_response, &s, err))
        return false;
    double guard = 1e6 * s.geometry.guard / s.geometry.sample_rate;
    gnuplot_xrange(figure, -1.25 * guard, 1.25 * guard);
    gnuplot_title(figure, "set title ", "The impulse response in frame %" PRId64, subject->skip);
    gnuplot_printf(figure,
                   "$guard <<END\n%g %d\n%g 5\nEND\nset yrange [%d:5]\nset ylabel 'level (dB)'\n"
                   "set xlabel 'delay after the strongest path (microseconds)'\n",
                   guard, LOWEST_LEVEL, guard, LOWEST_LEVEL);
    plot_groups(figure, s.groups);
    gnuplot_printf(figure, ", $guard with lines lt %d dt 2 title 'the length of the guard'\n",
                   GREY);
    return true;
}
