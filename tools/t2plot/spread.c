/*
 * How many neighbouring cells a frequency interleaver leaves d apart, from the lines of t2spread.
 */
#include <math.h>
#include <stdlib.h>

#include "base/text.h"
#include "t2plot/pictures.h"
#include "t2plot/show.h"

enum { MOST_BYTES = 1 << 20, MOST_DISTANCE = 64 };

struct spreads {
    int count, distance;
    double scores[PALETTE_SIZE];
    double pairs[PALETTE_SIZE][MOST_DISTANCE];
};

/* "C = 21.75 for 24192 cells and D = 5; N(d) = 5 18 9 15 5" */
static bool read_line(struct spreads *s, const char *line, const char *name, struct error *err)
{
    const char *score = strstr(line, "C = "), *pairs = strstr(line, "N(d) = ");

    if (!*line || *line == '#' || strstr(line, "symil-codes") == line)
        return true;
    if (!score || !pairs)
        return fail(err, "%s: '%.40s' is no score of t2spread", name, line);
    if (s->count == PALETTE_SIZE)
        return fail(err, "more than the limit of %d interleavers", PALETTE_SIZE);
    int distance = parse_reals(pairs + strlen("N(d) = "), s->pairs[s->count], MOST_DISTANCE, err);
    if (distance < 1)
        return fail(err, "%s: N(d) is not a list of 1 to %d numbers", name, MOST_DISTANCE);
    if (s->count && distance != s->distance)
        return fail(err, "%s: one score is for D = %d and another for %d", name, s->distance,
                    distance);
    s->distance = distance;
    s->scores[s->count++] = strtod(score + strlen("C = "), NULL);
    return true;
}

static bool read_spreads(struct spreads *s, struct source *source, struct error *err)
{
    char *text = source_read_text(source, MOST_BYTES, err), *rest = text;
    int before = s->count;
    bool ok = text != NULL;

    while (ok && rest)
        ok = read_line(s, text_trim(strsep(&rest, "\n")), source->name, err);
    free(text);
    return ok && (s->count > before || fail(err, "%s holds no score of t2spread", source->name));
}

static void add_bars(struct chart *chart, const struct subject *subject, const struct spreads *s,
                     int i)
{
    double width = 0.8 / s->count;
    char *label = i < subject->label_count
                      ? text_printf("%s: C = %.2f", subject->labels[i], s->scores[i])
                      : text_printf("C = %.2f", s->scores[i]);
    struct series *bars = chart_add_series(chart, "pairs", label, SERIES_BARS, i);

    bars->size = 0.9 * width;
    for (int d = 1; d <= s->distance; d++) {
        series_add(bars, d - 0.4 + (i + 0.5) * width, s->pairs[i][d - 1]);
        chart->y[1] = fmax(chart->y[1], 1.1 * s->pairs[i][d - 1]);
    }
    free(label);
}

bool draw_spread(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct spreads s = {0};

    for (int i = 0; i < subject->input_count; i++)
        if (!read_spreads(&s, subject->inputs[i], err))
            return false;

    /* Two symbols of n cells have 2 D n such pairs, and each is d apart with a chance of 2 / n. */
    double random = 4 * s.distance;
    struct chart chart = {.x_label = "distance d after interleaving (cells)",
                          .y_label = "pairs N(d)",
                          .x = {0.4, s.distance + 0.6},
                          .y = {0, 1.1 * random}};
    series_add_segment(
        chart_add_series(&chart, "random", "a random order", SERIES_DASHES, MID_GREY), chart.x[0],
        random, chart.x[1], random);
    for (int i = 0; i < s.count; i++)
        add_bars(&chart, subject, &s, i);
    chart_title(&chart, "Cells up to %d apart that stay close: fewer is better", s.distance);
    return show_charts(figure, &chart, 1);
}
