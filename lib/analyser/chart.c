#include "analyser/chart.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const colour_codes[COLOURS] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
                                           "#56b4e9", "#000000", "#999933", "#777777", "#dddddd"};

struct series *chart_add_series(struct chart *chart, const char *name, const char *title,
                                enum series_style style, enum colour colour)
{
    int namesakes = 0;

    if (!chart->series)
        chart->series = NEW(struct series, CHART_SERIES);
    for (int i = 0; i < chart->series_count; i++)
        namesakes += strncmp(chart->series[i].name, name, strlen(name)) == 0;
    struct series *series = &chart->series[chart->series_count++];
    snprintf(series->name, sizeof series->name, namesakes ? "%s%d" : "%s", name, namesakes);
    snprintf(series->title, sizeof series->title, "%s", title ? title : "");
    series->style = style;
    series->colour = colour;
    return series;
}

void series_add(struct series *series, double x, double y)
{
    buffer_append(&series->points, &(struct chart_point){x, isfinite(y) ? y : NAN},
                  sizeof(struct chart_point));
}

void series_add_segment(struct series *series, double x0, double y0, double x1, double y1)
{
    series_add(series, x0, y0);
    series_add(series, x1, y1);
    series_add(series, x1, NAN);
}

void chart_title(struct chart *chart, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vsnprintf(chart->title, sizeof chart->title, format, args);
    va_end(args);
}

void chart_note(struct chart *chart, double x, double y, const char *format, ...)
{
    va_list args;

    if (chart->note_count == CHART_NOTES)
        return;
    struct chart_note *note = &chart->notes[chart->note_count++];
    note->at = (struct chart_point){x, y};
    va_start(args, format);
    vsnprintf(note->text, sizeof note->text, format, args);
    va_end(args);
}

double chart_across(const struct chart *chart, double x)
{
    return (x - chart->x[0]) / (chart->x[1] - chart->x[0]);
}

double chart_up(const struct chart *chart, double y)
{
    if (chart->log_y)
        return log(y / chart->y[0]) / log(chart->y[1] / chart->y[0]);
    return (y - chart->y[0]) / (chart->y[1] - chart->y[0]);
}

struct chart_point chart_pixel(const struct chart *chart, int i)
{
    int row = i / chart->columns, column = i % chart->columns;

    return (struct chart_point){chart->image_x[0] + (column + 0.5) / chart->columns *
                                                        (chart->image_x[1] - chart->image_x[0]),
                                chart->y[0] +
                                    (row + 0.5) / chart->rows * (chart->y[1] - chart->y[0])};
}

static void name_tick(struct chart_tick *tick, bool decade, double zero)
{
    if (decade && tick->value < 2 * zero)
        snprintf(tick->text, sizeof tick->text, "none");
    else if (decade && tick->value < 1)
        snprintf(tick->text, sizeof tick->text, "1e%.0f", log10(tick->value));
    else
        snprintf(tick->text, sizeof tick->text, "%.9g", tick->value);
}

/* A step is 1, 2 or 5 times a power of ten. */
int chart_ticks(const struct chart *chart, bool vertical, int steps,
                struct chart_tick ticks[MOST_TICKS])
{
    const double rounding = 1e-9, *range = vertical ? chart->y : chart->x;
    bool decades = vertical && chart->log_y;
    double low = decades ? log10(range[0]) : fmin(range[0], range[1]);
    double high = decades ? log10(range[1]) : fmax(range[0], range[1]);
    double least = (high - low) / CLAMP(steps, 1, MOST_TICKS - 1),
           unit = pow(10, floor(log10(least)));
    double step = unit * (least > 5 * unit ? 10 : least > 2 * unit ? 5 : least > unit ? 2 : 1);
    double first = decades ? ceil(low - rounding) : ceil(low / step - rounding) * step;
    int count = 0;

    for (step = decades ? ceil(least) : step; count < MOST_TICKS; count++) {
        double value = first + count * step;
        if (!(value <= high + step * rounding))
            break;
        ticks[count].value = decades ? pow(10, value) : fabs(value) < step / 2 ? 0 : value;
        name_tick(&ticks[count], decades, chart->zero);
    }
    return count;
}

/* All that lies before the range is one column, and so is all after it. */
static double column_of(const struct chart *chart, double x, int columns)
{
    return CLAMP(floor(chart_across(chart, x) * columns), -1, columns);
}

static void thin_line(const struct chart *chart, struct series *series, int columns)
{
    struct series thinned = *series;
    int count;
    const struct chart_point *p = series_points(series, &count);

    thinned.points = (struct buffer){0};
    for (int first = 0, end; first < count; first = end) {
        double column = column_of(chart, p[first].x, columns);
        int low = first, high = first;
        for (end = first; end < count && column_of(chart, p[end].x, columns) == column; end++) {
            low = p[end].y < p[low].y || isnan(p[low].y) ? end : low;
            high = p[end].y > p[high].y || isnan(p[high].y) ? end : high;
        }
        if (column < 0 || column == columns)
            low = high = column < 0 ? end - 1 : first;
        series_add(&thinned, p[MIN(low, high)].x, p[MIN(low, high)].y);
        if (low != high)
            series_add(&thinned, p[MAX(low, high)].x, p[MAX(low, high)].y);
    }
    buffer_free(&series->points);
    *series = thinned;
}

void chart_thin(struct chart *chart, int columns)
{
    for (int i = 0; i < chart->series_count; i++)
        if (chart->series[i].style == SERIES_LINE &&
            chart->series[i].points.size > 4 * sizeof(struct chart_point) * columns)
            thin_line(chart, &chart->series[i], columns);
}

void chart_free(struct chart *chart)
{
    for (int i = 0; i < chart->series_count; i++)
        buffer_free(&chart->series[i].points);
    free(chart->series);
    free(chart->image);
    *chart = (struct chart){0};
}
