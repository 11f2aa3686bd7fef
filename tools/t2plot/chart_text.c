#include "t2plot/chart_text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MARGIN = 9, RIGHT_MARGIN = 5, LEAST_ROWS = 3 };

static const char shades[] = ".:+#"; /* from the faintest up */

enum { SHADES = sizeof shades - 1 };

#define TEXT_DOT_SIZE 0.35 /* smaller dots are too many to be shown one by one */

/* The plotting area. The ends of each axis lie in the middle of the outer characters. */
struct canvas {
    const struct chart *chart;
    int columns, rows;
    char *cells;
};

static struct chart_point place(const struct canvas *c, struct chart_point point)
{
    return (struct chart_point){chart_across(c->chart, point.x) * (c->columns - 1),
                                (1 - chart_up(c->chart, point.y)) * (c->rows - 1)};
}

/* The index of the character at a place, or -1 outside. */
static int index_of(const struct canvas *c, struct chart_point at)
{
    bool inside = at.x > -0.5 && at.x < c->columns - 0.5 && at.y > -0.5 && at.y < c->rows - 0.5;

    return inside ? (int)lround(at.y) * c->columns + (int)lround(at.x) : -1;
}

static void put(struct canvas *c, struct chart_point at, char glyph)
{
    if (index_of(c, at) >= 0)
        c->cells[index_of(c, at)] = glyph;
}

static void put_line(struct canvas *c, struct chart_point from, struct chart_point to, char glyph)
{
    double steps = fmin(ceil(fmax(fabs(to.x - from.x), fabs(to.y - from.y))), 16 * c->columns);

    for (int i = 0; i <= steps && !isnan(from.y + to.y); i++) {
        double t = i / fmax(steps, 1);
        put(c, (struct chart_point){from.x + t * (to.x - from.x), from.y + t * (to.y - from.y)},
            glyph);
    }
}

static void fill(struct canvas *c, double left, double right, double top, char glyph)
{
    for (int x = (int)lround(CLAMP(left, 0, c->columns)); x < c->columns && x <= round(right); x++)
        put_line(c, (struct chart_point){x, c->rows - 1}, (struct chart_point){x, top}, glyph);
}

/* ---- The series ---- */

static char glyph_of(const struct chart *chart, const struct series *series)
{
    int before = 0;

    for (const struct series *s = chart->series; s < series; s++)
        before += s->style == series->style;
    const char glyphs[] = {
        [SERIES_LINE] = "*+#x%@"[before % 6],
        [SERIES_DASHES] = '.',
        [SERIES_CURVE] = (char)('A' + before % 26),
        [SERIES_DOTS] = series->size ? "o|-"[before % 3] : '#',
        [SERIES_MARKS] = 'o',
        [SERIES_BARS] = "#=%@+x"[before % 6],
        [SERIES_AREA] = '/',
    };
    return glyphs[series->style];
}

/* A cloud is shaded by how many of its dots fall on each character. */
static void put_cloud(struct canvas *c, const struct chart_point *p, int count)
{
    int *hits = NEW(int, c->rows * c->columns), most = 0;

    for (int i = 0; i < count; i++) {
        int at = index_of(c, place(c, p[i]));
        if (at >= 0 && ++hits[at] > most)
            most = hits[at];
    }
    for (int at = 0; at < c->rows * c->columns; at++)
        if (hits[at] * 4 * SHADES * SHADES > most) /* the rarest outliers would fill the gaps */
            c->cells[at] = shades[(int)ceil(SHADES * pow((double)hits[at] / most, 0.7)) - 1];
    free(hits);
}

static void put_point(struct canvas *c, const struct series *series, const struct chart_point *p,
                      bool first)
{
    struct chart_point at = place(c, *p), before = first ? at : place(c, p[-1]);
    double half_bar = chart_across(c->chart, c->chart->x[0] + series->size / 2) * (c->columns - 1);
    char glyph = glyph_of(c->chart, series);

    switch (series->style) {
    case SERIES_LINE:
    case SERIES_DASHES:
        put_line(c, isnan(before.y) ? at : before, at, glyph);
        break;
    case SERIES_CURVE:
        put_line(c, before, at, '.');
        put(c, before, glyph);
        put(c, at, glyph);
        break;
    case SERIES_BARS:
        if (p->y > 0)
            fill(c, at.x - fmax(half_bar - 0.5, 0), at.x + fmax(half_bar - 0.5, 0), at.y, glyph);
        break;
    case SERIES_AREA: /* without an axis of its own, it only marks a stretch */
        if (!first && p->y > 0 && p[-1].y > 0)
            fill(c, before.x, at.x, (c->rows - 1) * (c->chart->area_label ? 1 - p->y / 100 : 1),
                 glyph);
        break;
    case SERIES_DOTS:
    case SERIES_MARKS:
        put(c, at, glyph);
        break;
    case SERIES_INTERVALS: /* they are finer than a row */
        break;
    }
}

static void put_series(struct canvas *c, const struct series *series)
{
    int count;
    const struct chart_point *p = series_points(series, &count);

    if (series->style == SERIES_DOTS && series->size < TEXT_DOT_SIZE)
        put_cloud(c, p, count);
    else
        for (int i = 0; i < count; i++)
            put_point(c, series, p + i, i == 0);
}

static void put_image(struct canvas *c)
{
    const struct chart *chart = c->chart;

    for (int shade = 0; shade < SHADES; shade++)
        for (int i = 0; i < chart->rows * chart->columns; i++)
            if (chart->image[i] > chart->image_floor * (SHADES - shade) / (SHADES + 1))
                put(c, place(c, chart_pixel(chart, i)), shades[shade]);
}

/* A terminal need not know UTF-8, and the charts' own texts have only this one letter of it. */
static char *ascii(const char *text)
{
    char *copy = text_printf("%s", text), *micro = strstr(copy, "µ");

    if (micro) {
        memmove(micro + 1, micro + 2, strlen(micro + 1));
        *micro = 'u';
    }
    return copy;
}

/* Above its point, if nothing is in the way. */
static void put_note(struct canvas *c, const struct chart_note *note)
{
    char *text = ascii(note->text);
    int length = (int)strlen(text);
    struct chart_point at = place(c, note->at);
    int first =
        index_of(c, (struct chart_point){
                        fmin(round(at.x) - floor(length / 2.0), c->columns - length), at.y - 1});

    if (index_of(c, at) >= 0 && first >= 0 && (int)strspn(c->cells + first, " ") >= length)
        memcpy(c->cells + first, text, length);
    free(text);
}

static void put_data(struct canvas *c)
{
    const struct chart *chart = c->chart;

    for (int side = 0; side < 2 && chart->band_title; side++) {
        double x = chart_across(chart, chart->band[side]) * (c->columns - 1);
        fill(c, x, x, 0, '|');
    }
    put_image(c);
    for (int marks = false; marks <= true; marks++) /* which nothing is to hide */
        for (int i = 0; i < chart->series_count; i++)
            if ((chart->series[i].style == SERIES_MARKS) == marks)
                put_series(c, &chart->series[i]);
    for (int i = 0; i < chart->note_count && chart->note_count <= 16; i++)
        put_note(c, &chart->notes[i]);
}

/* ---- Around the plotting area ---- */

static void add_to_key(struct sink *key, char glyph, const char *title, int width)
{
    char *text = printable_text(title);
    const uint8_t *line = key->held.size ? memrchr(key->held.data, '\n', key->held.size) : NULL;
    size_t used = line ? key->held.size - (line - key->held.data) : key->held.size;

    if (*text)
        sink_printf(key, "%s   %c %s", used && (int)(used + strlen(text)) + 5 > width ? "\n" : "",
                    glyph, text);
    free(text);
}

/* A new string, of as many lines as it takes. */
static char *key_of(const struct chart *chart, int width)
{
    struct sink key = {0};

    for (int shade = 0; shade < SHADES && chart->image; shade++)
        sink_printf(&key, "   %c %.0f dB", shades[shade],
                    chart->image_floor * (SHADES - shade) / (SHADES + 1));
    if (chart->band_title)
        add_to_key(&key, '|', chart->band_title, width);
    for (const struct series *s = chart->series; s < chart->series + chart->series_count; s++)
        add_to_key(&key, glyph_of(chart, s), s->title, width);
    buffer_append(&key.held, "", 1);
    return (char *)key.held.data;
}

static void print_trimmed(struct figure *figure, const char *line, int length)
{
    while (length > 0 && line[length - 1] == ' ')
        length--;
    gnuplot_printf(figure, "%.*s\n", length, line);
}

static void print_rows(struct figure *figure, const struct canvas *c)
{
    struct chart_tick ticks[MOST_TICKS];
    int count = chart_ticks(c->chart, true,
                            c->chart->log_y ? c->rows - 1 : MAX(c->rows / 2, LEAST_ROWS), ticks);

    for (int row = 0; row < c->rows; row++) {
        const char *label = "";
        for (int i = 0; i < count; i++)
            if (lround(place(c, (struct chart_point){0, ticks[i].value}).y) == row)
                label = ticks[i].text;
        gnuplot_printf(figure, "%*s %c", MARGIN - 2, label, *label ? '+' : '|');
        if (!c->chart->area_label)
            print_trimmed(figure, c->cells + row * c->columns, c->columns);
        else
            gnuplot_printf(figure, "%.*s%s\n", c->columns, c->cells + row * c->columns,
                           row == 0             ? "+ 100"
                           : row == c->rows - 1 ? "+ 0"
                                                : "|");
    }
}

static void print_x_axis(struct figure *figure, const struct canvas *c)
{
    enum { TICK_WIDTH = 7 };
    struct chart_tick ticks[MOST_TICKS];
    int count = chart_ticks(c->chart, false, c->columns / TICK_WIDTH, ticks),
        width = MARGIN + c->columns;
    char *axis = text_printf("%*s%*s", MARGIN, "+", c->columns, ""),
         *numbers = text_printf("%*s", width, "");
    char *own = ascii(c->chart->x_label), *label = printable_text(own);

    memset(axis + MARGIN, '-', c->columns);
    for (int i = 0, used = 0; i < count; i++) {
        int x = MARGIN + (int)lround(chart_across(c->chart, ticks[i].value) * (c->columns - 1));
        int length = (int)strlen(ticks[i].text), first = MIN(x - (length - 1) / 2, width - length);
        axis[x] = '+';
        if (first > used) {
            memcpy(numbers + first, ticks[i].text, length);
            used = first + length;
        }
    }
    print_trimmed(figure, axis, width);
    print_trimmed(figure, numbers, width);
    gnuplot_printf(figure, "%*s\n", MARGIN + (c->columns + (int)strlen(label)) / 2, label);
    free(axis), free(numbers), free(own), free(label);
}

/*
 * A line with the names of the vertical axes and `note`, the rows, and for the last the other axis.
 */
static void print_panel(struct figure *figure, const struct chart *chart, int rows,
                        const char *note, bool last)
{
    int columns = figure->width - MARGIN - (chart->area_label ? RIGHT_MARGIN : 0);
    struct canvas c = {chart, MAX(columns, 2), MAX(rows, LEAST_ROWS), NULL};

    if (chart->square) /* a character is twice as high as it is wide */
        c.columns = MIN(c.columns, 2 * c.rows + 1);
    c.cells = text_printf("%*s", c.rows * c.columns, "");
    put_data(&c);
    gnuplot_printf(figure, "%s%*s\n", chart->y_label,
                   *note ? figure->width - (int)strlen(chart->y_label) : 0, note);
    print_rows(figure, &c);
    if (last)
        print_x_axis(figure, &c);
    free(c.cells);
}

void chart_text(struct figure *figure, const struct chart *charts, int count)
{
    enum { TITLE_AND_X_AXIS = 4 };

    gnuplot_bypass(figure, charts->title);
    for (int i = 0; i < count; i++) {
        const struct chart *chart = &charts[i];
        char *key = key_of(chart, figure->width);
        int rows = (figure->height - TITLE_AND_X_AXIS) / count - 1;
        bool key_below = count == 1 && *key;
        for (const char *c = key; key_below && c; c = strchr(c + 1, '\n'))
            rows--;
        print_panel(figure, chart, rows,
                    count > 1           ? key
                    : chart->area_label ? chart->area_label
                                        : "",
                    i + 1 == count);
        if (key_below)
            gnuplot_printf(figure, "%s\n", key);
        free(key);
    }
}
