#include "t2plot/chart_script.h"

#include <math.h>

enum { MOST_DECADES = 12, PANEL_STEPS = 5 };

static void write_series(struct figure *figure, const struct series *series)
{
    int count;
    const struct chart_point *p = series_points(series, &count);

    gnuplot_printf(figure, "$%s <<END\n", series->name);
    for (int i = 0; i < count; i++)
        gnuplot_printf(figure, isnan(p[i].y) ? "\n" : "%.9g %.7g\n", p[i].x, p[i].y);
    gnuplot_printf(figure, "END\n");
}

static void write_image(struct figure *figure, const struct chart *chart)
{
    gnuplot_printf(figure, "$image <<END\n");
    for (int i = 0; i < chart->rows * chart->columns; i++) {
        struct chart_point pixel = chart_pixel(chart, i);
        gnuplot_printf(figure, "%.9g %.9g %.1f\n", pixel.x, pixel.y, chart->image[i]);
    }
    gnuplot_printf(figure,
                   "END\nset cbrange [%g:0]\nset cblabel 'level (dB)' offset 1\nset grid front\n"
                   "set palette defined (0 'white', 1 '#56b4e9', 2 '#003c64')\n",
                   chart->image_floor);
}

static void plot_series(struct figure *figure, const struct series *series)
{
    static const int markers[] = {7, 5, 9, 13, 6, 4, 8};
    static const char *const styles[] = {
        [SERIES_LINE] = "with lines lw 1.5",
        [SERIES_DASHES] = "with lines lw 1.5 dt 2",
        [SERIES_INTERVALS] = "with lines",
        [SERIES_CURVE] = "with linespoints lw 2",
        [SERIES_DOTS] = "with points",
        [SERIES_MARKS] = "with points pt 6 lw 1.5",
        [SERIES_BARS] = "with boxes fs solid 0.8 noborder",
        [SERIES_AREA] = "axes x1y2 with filledcurves closed fs solid 0.3 noborder",
    };
    bool cloud = series->style == SERIES_DOTS && !series->size;

    gnuplot_printf(figure, "$%s ", series->name);
    if (series->style == SERIES_BARS)
        gnuplot_printf(figure, "using 1:2:(%g) ", series->size);
    gnuplot_printf(figure, "%s lc rgb '#%s%s'", styles[series->style], cloud ? "a0" : "",
                   colour_codes[series->colour] + 1);
    if (series->style == SERIES_CURVE)
        gnuplot_printf(figure, " pt %d", markers[series->marker % COUNT_OF(markers)]);
    if (series->style == SERIES_MARKS)
        gnuplot_printf(figure, " ps %g", 1.3 * figure->scale);
    if (series->style == SERIES_DOTS)
        gnuplot_printf(figure, " pt 7 ps %g", (cloud ? 0.3 : series->size) * figure->scale);
    gnuplot_text(figure, " title ", series->title, "");
}

static void set_y_ticks(struct figure *figure, const struct chart *chart, int steps)
{
    struct chart_tick ticks[MOST_TICKS];
    int count = chart_ticks(chart, true, steps, ticks);

    gnuplot_printf(figure, "set ytics (");
    for (int i = 0; i < count; i++)
        gnuplot_printf(figure, "%s'%s' %.9g", i ? ", " : "", ticks[i].text, ticks[i].value);
    gnuplot_printf(figure, ")\n");
}

static void set_axes(struct figure *figure, const struct chart *chart)
{
    gnuplot_printf(figure,
                   "set xrange [%.10g:%.10g]\nset yrange [%.10g:%.10g]\nset y2range [0:100]\n",
                   chart->x[0], chart->x[1], chart->y[0], chart->y[1]);
    gnuplot_printf(figure, "set format '%%.9g'\n%s", *chart->x_label ? "" : "set format x ''\n");
    gnuplot_labels(figure, chart->x_label, chart->y_label);
    if (chart->log_y) {
        gnuplot_printf(figure, "set logscale y\n");
        set_y_ticks(figure, chart, MOST_DECADES);
    }
    if (chart->square)
        gnuplot_printf(figure, "set size ratio -1\n");
    if (chart->area_label)
        gnuplot_text(figure, "set y2tics 25\nset border 11\nset y2label ", chart->area_label, "\n");
    for (const struct chart_note *n = chart->notes; n < chart->notes + chart->note_count; n++) {
        if (n->at.x < chart->x[0] || n->at.x > chart->x[1])
            continue;
        gnuplot_text(figure, "set label ", n->text, "");
        gnuplot_printf(figure, " at %g,%g center offset 0,%s front\n", n->at.x, n->at.y,
                       chart->note_count > 16 ? "0.6 font ',8'" : "0.9");
    }
}

static void plot_chart(struct figure *figure, const struct chart *chart)
{
    for (int i = 0; i < chart->series_count; i++)
        write_series(figure, &chart->series[i]);
    if (chart->image)
        write_image(figure, chart);
    if (chart->band_title)
        gnuplot_printf(figure, "$band <<END\n%g 100\n%g 100\nEND\n", chart->band[0],
                       chart->band[1]);
    set_axes(figure, chart);
    gnuplot_printf(figure, "plot %s", chart->image ? "$image with image pixels notitle, " : "");
    if (chart->band_title)
        gnuplot_printf(
            figure,
            "$band axes x1y2 with filledcurves x1 fs solid noborder lc rgb '#dff1e8' title '%s', ",
            chart->band_title);
    for (int i = 0; i < chart->series_count; i++) {
        plot_series(figure, &chart->series[i]);
        gnuplot_printf(figure, i + 1 < chart->series_count ? ", \\\n" : "\n");
    }
}

void chart_script(struct figure *figure, const struct chart *charts, int count)
{
    const double line = 0.035; /* of text, as a share of the height */
    double height = (1 - 4 * line) / count;

    if (count == 1) {
        gnuplot_title(figure, "set title ", "%s", charts->title);
        gnuplot_printf(figure, "set key below\n");
        plot_chart(figure, charts);
        return;
    }
    gnuplot_title(figure, "set multiplot title ", "%s", charts->title);
    gnuplot_printf(figure, "set lmargin 11\nset rmargin 3\n");
    for (int i = 0; i < count; i++) {
        double top = 1 - line - i * height;
        gnuplot_printf(figure,
                       "set tmargin at screen %g\nset bmargin at screen %g\n"
                       "set key horizontal height 0 right top at graph 1, screen %g\n",
                       top - 1.5 * line, top - height, top - 0.4 * line);
        set_y_ticks(figure, &charts[i], PANEL_STEPS);
        plot_chart(figure, &charts[i]);
    }
    gnuplot_printf(figure, "unset multiplot\n");
}
