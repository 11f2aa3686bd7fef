/* Pictures of a capture: what the analyser measures in it. */
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

#include "analyser/analyser.h"
#include "analyser/charts.h"
#include "base/log.h"
#include "t2plot/pictures.h"
#include "t2plot/show.h"

enum { USUAL_SAMPLES = 1 << 22, PIECE = 64 * SPECTRUM_BINS };

/* ---- The samples, whether or not they hold a signal ---- */

static bool measure_samples(const struct subject *subject, struct analysis *a, struct error *err)
{
    int64_t end = subject->skip + ROUND_UP(subject_count(subject, USUAL_SAMPLES), SPECTRUM_BINS);
    cf32 *samples = NEW(cf32, PIECE);

    for (int64_t at = 0, count; at < end; at += count) {
        count = MIN(PIECE, (at < subject->skip ? subject->skip : end) - at);
        ssize_t got = source_read_all(subject->inputs[0], samples, count * sizeof(cf32), err);
        if (got <= 0)
            break;
        if (at >= subject->skip) {
            spectrum_add(&a->spectrum, samples, got / (ssize_t)sizeof(cf32));
            amplitudes_add(&a->amplitudes, samples, got / (ssize_t)sizeof(cf32),
                           subject->capture.type);
        }
    }
    free(samples);
    if (err->status != STATUS_OK)
        return false;
    if (!a->spectrum.segments)
        return fail(err, "%s has nothing to draw: this picture needs %d samples",
                    subject->inputs[0]->name, SPECTRUM_BINS);
    return isfinite(a->amplitudes.energy) ||
           fail(err, "the samples are absurdly large; is --format right?");
}

static bool draw_samples(struct figure *figure, const struct subject *subject, chart_maker *make,
                         struct error *err)
{
    struct analysis *a = NEW(struct analysis, 1);
    struct chart chart = {0};
    double rate = subject->receiving.demod.sample_rate;

    a->spectrum.rate = rate ? rate : bandwidth_sample_rate(subject->config->mode->bandwidth);
    bool ok = measure_samples(subject, a, err) &&
              (make(&chart, a) || fail(err, "%s holds only zeros", subject->inputs[0]->name));
    if (ok)
        show_charts(figure, &chart, 1);
    chart_free(&chart);
    analysis_free(a);
    return ok;
}

bool draw_spectrum(struct figure *figure, const struct subject *subject, struct error *err)
{
    return draw_samples(figure, subject, chart_spectrum, err);
}

bool draw_ccdf(struct figure *figure, const struct subject *subject, struct error *err)
{
    return draw_samples(figure, subject, chart_ccdf, err);
}

/* ---- The signal ---- */

static struct analysis *analyse_subject(struct source *samples, const struct subject *subject,
                                        int frames, struct error *failure)
{
    struct analyser_settings settings = {subject->receiving, &subject->capture, subject->skip,
                                         frames};

    return analyse(samples, &settings, failure);
}

static bool explain(const struct analysis *a, const struct subject *subject,
                    const struct error *failure, struct error *err)
{
    if (failure->status != STATUS_OK)
        *err = *failure;
    else if (!a->measured_frames)
        error_set(err, STATUS_INPUT, "the signal ends before frame %" PRId64, subject->skip);
    else
        error_set(err, STATUS_INPUT, "nothing to draw: no whole FEC block was received");
    return false;
}

static bool draw_analysis(struct figure *figure, const struct subject *subject, chart_maker *make,
                          int usual_frames, struct error *err)
{
    struct error failure = {0};
    struct analysis *a = analyse_subject(subject->inputs[0], subject,
                                         subject_count(subject, usual_frames), &failure);
    struct chart chart = {0};
    bool ok = make(&chart, a) || explain(a, subject, &failure, err);

    if (ok && failure.status != STATUS_OK)
        log_note("%s", failure.text);
    if (ok)
        show_charts(figure, &chart, 1);
    chart_free(&chart);
    analysis_free(a);
    return ok;
}

bool draw_channel(struct figure *figure, const struct subject *subject, struct error *err)
{
    return draw_analysis(figure, subject, chart_frequency_response, 1, err);
}

bool draw_impulse(struct figure *figure, const struct subject *subject, struct error *err)
{
    return draw_analysis(figure, subject, chart_impulse_response, 1, err);
}

bool draw_doppler(struct figure *figure, const struct subject *subject, struct error *err)
{
    return draw_analysis(figure, subject, chart_scattering, 1, err);
}

bool draw_mer(struct figure *figure, const struct subject *subject, struct error *err)
{
    return draw_analysis(figure, subject,
                         subject->by_symbol ? chart_mer_by_symbol : chart_mer_by_carrier, 0, err);
}

bool draw_history(struct figure *figure, const struct subject *subject, struct error *err)
{
    return draw_analysis(figure, subject, chart_history, INT_MAX, err);
}

bool draw_received_cells(struct figure *figure, const struct subject *subject,
                         struct source *samples, int cells, struct error *err)
{
    struct error failure = {0};
    struct analysis *a = analyse_subject(samples, subject, 0, &failure);
    const struct plp *plp = a->mode ? mode_find_plp(a->mode, subject->plp_id, err) : NULL;
    struct chart chart = {0};
    bool ok = plp &&
              (subject->l1 ? chart_l1_constellation(&chart, a, subject->l1 - 1, cells)
                           : chart_plp_constellation(&chart, a, (int)(plp - a->mode->plps), cells));

    if (ok)
        show_charts(figure, &chart, 1);
    else if (err->status == STATUS_OK)
        explain(a, subject, &failure, err);
    chart_free(&chart);
    analysis_free(a);
    return ok;
}
