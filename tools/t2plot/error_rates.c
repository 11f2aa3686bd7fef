/* Error-rate curves from the tables of t2ber. */
#include <math.h>
#include <stdlib.h>

#include "error_rate/results.h"
#include "t2plot/pictures.h"

static bool has_word(const char *text, const char *word, size_t length)
{
    for (const char *at = text; *at; at += strspn(at, " ")) {
        size_t found = strcspn(at, " ");
        if (found == length && memcmp(at, word, length) == 0)
            return true;
        at += found;
    }
    return false;
}

/* The settings of one curve that all share, or else the others, as a new string. */
static char *pick_settings(const struct curves *curves, int curve, bool shared)
{
    struct sink text = {0};

    for (const char *word = curves->at[curve].settings; *word; word += strspn(word, " ")) {
        int length = (int)strcspn(word, " "), having = 0;
        while (having < curves->count && has_word(curves->at[having].settings, word, length))
            having++;
        if ((having == curves->count) == shared)
            sink_printf(&text, "%s%.*s", text.held.size ? " " : "", length, word);
        word += length;
    }
    buffer_append(&text.held, "", 1);
    return (char *)text.held.data;
}

/* A point with no errors has no place on a logarithmic scale, so it is marked at the bottom. */
static void write_points(struct figure *figure, const struct rate_curve *curve, int index, int kind,
                         double bottom)
{
    int count;
    const struct result *results = curve_results(curve, &count);

    gnuplot_printf(figure, "$curve%d <<END\n", index);
    for (const struct result *r = results; r < results + count; r++) {
        struct interval interval = result_interval(r, kind, USUAL_CONFIDENCE);
        if (r->counts[kind].errors)
            gnuplot_printf(figure, "%.10g %g %g %g NaN\n", r->value, error_rate(&r->counts[kind]),
                           interval.low, interval.high);
        else
            gnuplot_printf(figure, "%.10g NaN NaN NaN %g\n", r->value, 1.15 * bottom);
    }
    gnuplot_printf(figure, "END\n");
}

static void plot_curve(struct figure *figure, const struct subject *subject,
                       const struct curves *curves, int i)
{
    static const int marks[] = {7, 5, 9, 13, 6, 4, 8};
    char *own = pick_settings(curves, i, false);
    const char *label = i < subject->label_count ? subject->labels[i] : own;
    int colour = i % PALETTE_SIZE + 1, mark = marks[i % COUNT_OF(marks)];

    if (figure->format != PICTURE_TEXT)
        gnuplot_printf(figure,
                       "$curve%d using 1:2:3:4 with yerrorbars lc %d pt 0 notitle, "
                       "$curve%d using 1:5 with points lc %d pt 10 notitle, ",
                       i, colour, i, colour);
    gnuplot_printf(figure, "$curve%d using 1:2 with linespoints lc %d lw 2 pt %d ps 0.8", i, colour,
                   figure->format == PICTURE_TEXT ? i + 1 : mark);
    gnuplot_text(figure, " title ", *label || curves->count == 1 ? label : "default",
                 i + 1 < curves->count ? ", \\\n" : "\n");
    free(own);
}

/* The whole decades that hold every rate, and the span of the parameter. */
static bool set_ranges(struct figure *figure, const struct curves *curves, int kind, double *bottom,
                       struct error *err)
{
    double least = HUGE_VAL, most = 0, left = HUGE_VAL, right = -HUGE_VAL;

    for (const struct rate_curve *curve = curves->at; curve < curves->at + curves->count; curve++) {
        int count;
        const struct result *results = curve_results(curve, &count);
        if (curve->lacks[kind])
            return fail(err, "a table has no column %s; see --of", rate_kind_names[kind]);
        if (strcmp(curve->parameter, curves->at->parameter) != 0)
            return fail(err, "one table sweeps %.40s and another %.40s", curves->at->parameter,
                        curve->parameter);
        for (int i = 0; i < count; i++) {
            double high = result_interval(&results[i], kind, USUAL_CONFIDENCE).high;
            if (results[i].counts[kind].errors)
                least = fmin(least, error_rate(&results[i].counts[kind]));
            most = fmax(most, high);
            left = fmin(left, results[i].value);
            right = fmax(right, results[i].value);
        }
    }
    if (left > right)
        return fail(err, "the tables have no rows");
    double margin = left < right ? (right - left) / 40 : 1 + fabs(left) / 10;
    gnuplot_xrange(figure, left - margin, right + margin);
    *bottom = pow(10, floor(log10(fmin(least, most) / 2)));
    gnuplot_printf(figure, "set yrange [%g:1.2e%.0f]\n", *bottom, ceil(log10(most)));
    return true;
}

static bool plot_curves(struct figure *figure, const struct subject *subject,
                        const struct curves *curves, struct error *err)
{
    const char *parameter = curves->at->parameter;
    double bottom;

    if (curves->count > MAX_LABELS)
        return fail(err, "more than the limit of %d curves", MAX_LABELS);
    if (!set_ranges(figure, curves, subject->rate, &bottom, err))
        return false;
    for (int i = 0; i < curves->count; i++)
        write_points(figure, &curves->at[i], i, subject->rate, bottom);

    char *shared = pick_settings(curves, 0, true);
    gnuplot_title(figure, "set title ", "%s", shared);
    free(shared);
    gnuplot_text(figure, "set xlabel ", strcmp(parameter, "cn") ? parameter : "C/N (dB)", "\n");
    gnuplot_printf(figure,
                   "set ylabel '%s error rate'\nset logscale y\nset format y '1e%%T'\n"
                   "set errorbars 0.5\nset key below\nplot ",
                   subject->rate == RATE_BER ? "bit" : "block");
    for (int i = 0; i < curves->count; i++)
        plot_curve(figure, subject, curves, i);
    return true;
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
