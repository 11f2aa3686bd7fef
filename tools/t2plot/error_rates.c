/* Error-rate curves from the tables of t2ber. */
#include <math.h>
#include <stdlib.h>

#include "error_rate/results.h"
#include "t2plot/pictures.h"
#include "t2plot/settings_words.h"
#include "t2plot/show.h"

/*
 * A point with no errors lies on the chart's row for zero, and a dashed line leads down to it. A
 * curve that just stopped there would look the worse, the sooner it fell.
 */
static void add_curve(struct chart *chart, const struct rate_curve *curve, int index,
                      const char *label, int kind)
{
    enum colour colour = index % PALETTE_SIZE;
    struct series *intervals = chart_add_series(chart, "intervals", NULL, SERIES_INTERVALS, colour);
    struct series *falls = chart_add_series(chart, "falls", NULL, SERIES_DASHES, colour);
    struct series *line = chart_add_series(chart, "curve", label, SERIES_CURVE, colour);
    int count;
    const struct result *results = curve_results(curve, &count);

    line->marker = index;
    for (const struct result *r = results; r < results + count; r++) {
        double rate = r->counts[kind].errors ? error_rate(&r->counts[kind]) : chart->zero;
        struct interval interval = result_interval(r, kind, USUAL_CONFIDENCE);
        if (r > results && !r->counts[kind].errors != !r[-1].counts[kind].errors) {
            series_add_segment(falls, r[-1].value,
                               fmax(error_rate(&r[-1].counts[kind]), chart->zero), r->value, rate);
            series_add(line, r->value, NAN);
        }
        series_add(line, r->value, rate);
        if (r->counts[kind].errors)
            series_add_segment(intervals, r->value,
                               fmax(interval.low, fmax(10 * chart->zero, chart->y[0])), r->value,
                               interval.high);
    }
}

/* The whole decades that hold every rate, and the span of the parameter. */
static bool set_ranges(struct chart *chart, const struct curves *curves, int kind,
                       struct error *err)
{
    double least = HUGE_VAL, most = 0, left = HUGE_VAL, right = -HUGE_VAL;
    bool has_zero = false;

    for (const struct rate_curve *curve = curves->at; curve < curves->at + curves->count; curve++) {
        int count;
        const struct result *results = curve_results(curve, &count);
        if (curve->lacks[kind])
            return fail(err, "a table has no column %s; see --of", rate_kind_names[kind]);
        if (strcmp(curve->parameter, curves->at->parameter) != 0)
            return fail(err, "one table sweeps %.40s and another %.40s", curves->at->parameter,
                        curve->parameter);
        for (const struct result *r = results; r < results + count; r++) {
            if (r->counts[kind].errors)
                least = fmin(least, error_rate(&r->counts[kind]));
            has_zero |= !r->counts[kind].errors;
            most = fmax(most, result_interval(r, kind, USUAL_CONFIDENCE).high);
            left = fmin(left, r->value);
            right = fmax(right, r->value);
        }
    }
    if (left > right)
        return fail(err, "the tables have no rows");
    double margin = left < right ? (right - left) / 40 : 1 + fabs(left) / 10;
    double lowest = pow(10, floor(log10(fmin(least, most) / 2)));
    chart->x[0] = left - margin;
    chart->x[1] = right + margin;
    chart->zero = has_zero ? lowest / 10 : 0;
    chart->y[0] = has_zero ? 0.7 * chart->zero : lowest;
    chart->y[1] = 1.2 * pow(10, ceil(log10(most)));
    return true;
}

static bool plot_curves(struct figure *figure, const struct subject *subject,
                        const struct curves *curves, struct error *err)
{
    const char *parameter = curves->at->parameter;
    struct chart chart = {.x_label = strcmp(parameter, "cn") ? parameter : "C/N (dB)",
                          .y_label =
                              subject->rate == RATE_BER ? "bit error rate" : "block error rate",
                          .log_y = true};

    if (curves->count > MAX_LABELS)
        return fail(err, "more than the limit of %d curves", MAX_LABELS);
    if (!set_ranges(&chart, curves, subject->rate, err))
        return false;
    for (int i = 0; i < curves->count; i++) {
        char *own = settings_in_words(curves, i, false);
        const char *label = i < subject->label_count     ? subject->labels[i]
                            : *own || curves->count == 1 ? own
                                                         : "the defaults";
        add_curve(&chart, &curves->at[i], i, label, subject->rate);
        free(own);
    }
    char *shared = settings_in_words(curves, 0, true);
    chart_title(&chart, "%s", shared);
    free(shared);
    return show_charts(figure, &chart, 1);
}

bool draw_ber(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct curves curves = {0};
    bool ok = true;

    for (int i = 0; ok && i < subject->input_count; i++)
        ok = curves_read(&curves, subject->inputs[i], err);
    ok = ok && curves.count && plot_curves(figure, subject, &curves, err);
    curves_free(&curves);
    return ok;
}
