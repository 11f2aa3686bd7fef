#include "t2report/svg.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "t2report/html.h"

/* In the units of the view box. */
enum { WIDTH = 560, HEIGHT = 250, SQUARE = 260, LEFT = 56, RIGHT = 16, SCALE_ROOM = 44 };
enum { TOP = 24, BOTTOM = 42, LETTER = 7, SHADES = 16 };

/* The plotting area, with its origin at the top left. */
struct canvas {
    const struct chart *chart;
    struct sink *out;
    int width, height;
};

static double x_of(const struct canvas *c, double x)
{
    return chart_across(c->chart, x) * c->width;
}

static double y_of(const struct canvas *c, double y)
{
    return (1 - chart_up(c->chart, y)) * c->height;
}

static void put_text(const struct canvas *c, double x, double y, const char *anchor,
                     const char *text)
{
    sink_printf(c->out, "<text x='%.1f' y='%.1f' text-anchor='%s'>", x, y, anchor);
    html_text(c->out, text);
    sink_printf(c->out, "</text>");
}

static void put_upright_text(const struct canvas *c, int x, const char *text)
{
    sink_printf(c->out, "<g transform='translate(%d %d) rotate(-90)'>", x, c->height / 2);
    put_text(c, 0, 0, "middle", text);
    sink_printf(c->out, "</g>");
}

/* ---- Axes ---- */

static void put_ticks(const struct canvas *c, bool vertical)
{
    struct chart_tick ticks[MOST_TICKS];
    int count = chart_ticks(c->chart, vertical, vertical || c->chart->square ? 8 : 10, ticks);

    for (const struct chart_tick *tick = ticks; tick < ticks + count; tick++) {
        if (vertical) {
            put_text(c, -6, y_of(c, tick->value) + 4, "end", tick->text);
            sink_printf(c->out, "<path class='grid' d='M0 %.1fh%d'/>", y_of(c, tick->value),
                        c->width);
        } else {
            put_text(c, x_of(c, tick->value), c->height + 16, "middle", tick->text);
            sink_printf(c->out, "<path class='grid' d='M%.1f 0v%d'/>", x_of(c, tick->value),
                        c->height);
        }
    }
}

static void put_axes(const struct canvas *c)
{
    char text[8];

    put_ticks(c, false);
    put_ticks(c, true);
    put_text(c, c->width / 2.0, c->height + 35, "middle", c->chart->x_label);
    put_upright_text(c, 14 - LEFT, c->chart->y_label);
    if (!c->chart->area_label)
        return;
    for (int percent = 0; percent <= 100; percent += 25) {
        snprintf(text, sizeof text, "%d", percent);
        put_text(c, c->width + 6, c->height * (1 - percent / 100.0) + 4, "start", text);
    }
    put_upright_text(c, c->width + RIGHT + SCALE_ROOM - 12, c->chart->area_label);
}

/* ---- Data ---- */

static void begin_path(const struct canvas *c, const struct series *series)
{
    static const char *const classes[] = {"line", "dashes", "dots", "marks", "area"};

    sink_printf(c->out, "<path class='%s%s' color='%s' d='", classes[series->style],
                series->size ? " large" : "", colour_codes[series->colour]);
}

/* Far outside the area, where a point is not seen, its numbers are kept short. */
static double near_area(double position)
{
    return CLAMP(position, -10 * WIDTH, 10 * WIDTH);
}

static void put_point(const struct canvas *c, enum series_style style, double x, double y,
                      bool joined)
{
    if (style == SERIES_MARKS)
        sink_printf(c->out, "M%.1f %.1fa4 4 0 1 0 .01 0", x, y - 4);
    else if (style == SERIES_DOTS)
        sink_printf(c->out, "M%.1f %.1fh0", x, y);
    else
        sink_printf(c->out, "%c%.1f %.1f", joined ? ' ' : 'M', x, y);
}

static void put_series(const struct canvas *c, const struct series *series)
{
    enum { DOTS_IN_A_PATH = 512 }; /* paths darken each other where they overlap; its dots do not */
    int count;
    const struct chart_point *p = series_points(series, &count);

    begin_path(c, series);
    for (int i = 0; i < count; i++) {
        /* Even the least loss is two units high. */
        double y = series->style == SERIES_AREA
                       ? c->height - fmax(c->height * p[i].y / 100, 2 * (p[i].y > 0))
                       : y_of(c, p[i].y);
        if (!isnan(p[i].y))
            put_point(c, series->style, near_area(x_of(c, p[i].x)), near_area(y),
                      i > 0 && !isnan(p[i - 1].y));
        if (series->style == SERIES_DOTS && (i + 1) % DOTS_IN_A_PATH == 0) {
            sink_printf(c->out, "'/>");
            begin_path(c, series);
        }
    }
    sink_printf(c->out, "'/>");
}

static int shade_at(const struct chart *chart, int row, int column)
{
    return (int)lround(SHADES *
                       (1 - chart->image[row * chart->columns + column] / chart->image_floor));
}

static void begin_shade(const struct canvas *c, int shade)
{
    sink_printf(c->out, "<path class='shade' fill-opacity='%.3f' d='", (double)shade / SHADES);
}

static void put_image(const struct canvas *c)
{
    const struct chart *chart = c->chart;
    double left = x_of(c, chart->image_x[0]), right = x_of(c, chart->image_x[1]);

    sink_printf(c->out, "<g transform='matrix(%g 0 0 %g %g %d)'>", (right - left) / chart->columns,
                -(double)c->height / chart->rows, left, c->height);
    for (int shade = 1; shade <= SHADES; shade++) {
        begin_shade(c, shade);
        for (int i = 0; i < chart->rows * chart->columns; i++)
            if (shade_at(chart, i / chart->columns, i % chart->columns) == shade)
                sink_printf(c->out, "M%d %dh1v1h-1z", i % chart->columns, i / chart->columns);
        sink_printf(c->out, "'/>");
    }
    sink_printf(c->out, "</g>");
}

static void put_shade_scale(const struct canvas *c)
{
    double step = (double)c->height / SHADES;
    char text[16];

    for (int shade = 1; shade <= SHADES; shade++) {
        begin_shade(c, shade);
        sink_printf(c->out, "M%d %.1fh10v%.1fh-10z'/>", c->width + 6, c->height - shade * step,
                    step);
    }
    snprintf(text, sizeof text, "%.0f dB", c->chart->image_floor);
    put_text(c, c->width + 19, 8, "start", "0 dB");
    put_text(c, c->width + 19, c->height, "start", text);
}

/* ---- The key, from the right to the left ---- */

static double put_key_text(const struct canvas *c, double right, const char *title)
{
    enum { SAMPLE = 22 };
    double left = right - LETTER * (double)strlen(title);

    put_text(c, left, -8, "start", title);
    return left - SAMPLE;
}

static void put_key(const struct canvas *c)
{
    const struct chart *chart = c->chart;
    double x = c->width;

    if (chart->band_title) {
        x = put_key_text(c, x, chart->band_title);
        sink_printf(c->out, "<path class='band' d='M%.0f -18h16v11h-16z'/>", x);
    }
    for (int i = chart->series_count - 1; i >= 0; i--) {
        const struct series *series = &chart->series[i];
        if (!*series->title)
            continue;
        x = put_key_text(c, x - 14, series->title);
        begin_path(c, series);
        if (series->style == SERIES_MARKS)
            put_point(c, SERIES_MARKS, x + 12, -12, false);
        else
            sink_printf(c->out,
                        series->style == SERIES_AREA ? "M%.0f -18h16v11h-16z" : "M%.0f -12h16", x);
        sink_printf(c->out, "'/>");
    }
}

void svg_write(struct chart *chart, struct sink *out)
{
    int scale_room = chart->area_label || chart->image ? SCALE_ROOM : 0;
    struct canvas c = {chart, out, chart->square ? SQUARE : WIDTH - LEFT - RIGHT - scale_room,
                       chart->square ? SQUARE : HEIGHT};
    int top = chart->square ? TOP / 3 : TOP;

    chart_thin(chart, c.width);
    sink_printf(out, "<svg role='img' viewBox='%d %d %d %d'>", -LEFT, -top,
                LEFT + c.width + RIGHT + scale_room, top + c.height + BOTTOM);
    html_element(out, "title", chart->title);
    if (chart->band_title)
        sink_printf(out, "<path class='band' d='M%.1f 0H%.1fv%dH%.1fz'/>",
                    fmax(x_of(&c, chart->band[0]), 0), fmin(x_of(&c, chart->band[1]), c.width),
                    c.height, fmax(x_of(&c, chart->band[0]), 0));
    put_axes(&c);
    put_key(&c);
    if (chart->image)
        put_shade_scale(&c);

    sink_printf(out, "<svg width='%d' height='%d'>", c.width, c.height); /* which clips */
    if (chart->image)
        put_image(&c);
    for (int i = 0; i < chart->series_count; i++)
        put_series(&c, &chart->series[i]);
    for (const struct chart_note *n = chart->notes; n < chart->notes + chart->note_count; n++)
        put_text(&c, x_of(&c, n->at.x), y_of(&c, n->at.y) - 9, "middle", n->text);
    sink_printf(out, "</svg><path class='frame' d='M0 0h%dv%dH0z'/></svg>", c.width, c.height);
}
