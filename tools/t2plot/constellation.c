/* Constellations: of a mode, of a stream of cells, or of a capture. */
#include <math.h>
#include <stdlib.h>

#include "analyser/charts.h"
#include "base/log.h"
#include "bicm/constellation.h"
#include "t2plot/pictures.h"
#include "t2plot/show.h"

enum { USUAL_CELLS = 20000 };
enum { LOOK_AHEAD = 1 << 16 }; /* elements by which cells are told from samples */

#define IMPLAUSIBLE_AMPLITUDE 20 /* tuned: cells have unit mean energy */

/* Derived: E|x|^4 / (E|x|^2)^2 is 2 for OFDM, as for noise, and at most 1.6 for clean cells. */
#define GAUSSIAN_KURTOSIS 1.7

/* Bytes in which a signal is sought where it is only a guess that they are samples. */
#define SEARCHED_BYTES ((int64_t)sizeof(cf32) << 25)

/* ---- The points of a mode ---- */

static struct chart_point rotated_point(const struct alphabet *alphabet, int label, double degrees)
{
    struct point p = alphabet_point(alphabet, label), by = point_at(degrees);

    return (struct chart_point){p.re * by.re - p.im * by.im, p.re * by.im + p.im * by.re};
}

/* With the projections on the axes, which are what a rotation is for. */
static bool draw_ideal(struct figure *figure, const struct plp *plp, struct error *err)
{
    struct alphabet alphabet;
    double degrees, extent = 0;

    if (!alphabet_of(plp, &alphabet, err) ||
        !rotation_degrees(&alphabet, plp->rotation, &degrees, err))
        return false;
    for (int label = 0; label < alphabet.size; label++) {
        struct chart_point p = rotated_point(&alphabet, label, degrees);
        extent = fmax(extent, 1.25 * fmax(fabs(p.x), fabs(p.y)));
    }
    struct chart chart = {.x_label = "I",
                          .y_label = "Q",
                          .x = {-extent, extent},
                          .y = {-extent, extent},
                          .square = true};
    struct series *points = chart_add_series(&chart, "points", NULL, SERIES_DOTS, BLUE);
    struct series *on_i = chart_add_series(&chart, "on_i", NULL, SERIES_DOTS, VERMILION);
    struct series *on_q = chart_add_series(&chart, "on_q", NULL, SERIES_DOTS, VERMILION);
    points->size = CLAMP(8 / sqrt(alphabet.size), 0.35, 1.2);
    on_i->size = on_q->size = fmax(points->size / 2, 0.35);
    for (int label = 0; label < alphabet.size; label++) {
        struct chart_point p = rotated_point(&alphabet, label, degrees);
        char digits[MAX_CELL_BITS + 1] = "";
        series_add(points, p.x, p.y);
        series_add(on_i, p.x, -0.97 * extent);
        series_add(on_q, -0.97 * extent, p.y);
        for (int bit = 0; bit < alphabet.bits; bit++)
            digits[bit] = label >> (alphabet.bits - 1 - bit) & 1 ? '1' : '0';
        if (alphabet.size <= CHART_NOTES)
            chart_note(&chart, p.x, p.y, "%s", digits);
    }
    chart_title(&chart, degrees ? "%s, rotated by %.3g degrees" : "%s, not rotated",
                constellation_title(plp->constellation), degrees);
    return show_charts(figure, &chart, 1);
}

/* ---- A stream of cells ---- */

/* In place. Erased cells are left out, and so are those that fill an unused block. */
static int values_of_soft(struct buffer *cells)
{
    int count = 0;

    for (size_t i = 0; i < cells->size / CELL_SIZE; i++) {
        soft cell;
        memcpy(&cell, cells->data + i * CELL_SIZE, CELL_SIZE);
        cf32 value = cell_value(cell);
        if (!isnan(value.re) && (cell.weight_re || cell.weight_im))
            memcpy(cells->data + count++ * CELL_SIZE, &value, CELL_SIZE);
    }
    return count;
}

static bool draw_cells(struct figure *figure, const struct subject *subject, struct source *source,
                       const char *what, struct error *err)
{
    struct buffer cells = {0};
    struct chart chart = {0};
    bool is_soft = subject->cells == CELLS_SOFT;
    bool ok = subject_read(subject, source, is_soft ? STREAM_SOFT : STREAM_CF32,
                           subject_count(subject, USUAL_CELLS), &cells, err);
    int count = is_soft ? values_of_soft(&cells) : (int)(cells.size / CELL_SIZE);

    ok = ok && (chart_cells(&chart, (const cf32 *)cells.data, count) ||
                fail(err, "every cell is erased"));
    if (ok && !is_soft && chart.x[1] > IMPLAUSIBLE_AMPLITUDE)
        log_note("these cells are very large; those of a receive stage need --in soft");
    chart_title(&chart, "%d %s", count, what);
    if (ok)
        show_charts(figure, &chart, 1);
    chart_free(&chart);
    buffer_free(&cells);
    return ok;
}

/* ---- Cells or samples? ---- */

/* A source whose start has been read already. */
struct reread {
    struct source source;
    struct source *rest;
    struct buffer start;
    int64_t position, end;
};

static ssize_t read_again(struct source *source, void *data, size_t size, struct error *err)
{
    struct reread *r = (struct reread *)source;
    ssize_t count = MIN((int64_t)size, (int64_t)r->start.size - r->position);

    if (count > 0)
        memcpy(data, r->start.data + r->position, count);
    else
        count = r->position < r->end ? r->rest->read(r->rest, data, size, err) : 0;
    r->position += MAX(count, 0);
    return count;
}

/* Silence counts too: no stream of cells begins with it. */
static bool looks_like_samples(const cf32 *values, size_t count)
{
    double power = 0, square = 0;

    for (size_t i = 0; i < count; i++) {
        double own = power_of(widen(values[i]));
        power += own;
        square += own * own;
    }
    return count > P1_SAMPLES && square * (double)count >= GAUSSIAN_KURTOSIS * power * power;
}

static bool draw_shapeless(struct figure *figure, const struct subject *subject, struct reread *r,
                           struct error *err)
{
    r->end = SEARCHED_BYTES;
    if (draw_received_cells(figure, subject, &r->source, subject_count(subject, USUAL_CELLS), err))
        return true;
    if (err->status != STATUS_INPUT)
        return false;
    log_note("these values look like noise or samples, and are drawn as they are; as a capture: %s",
             err->text);
    *err = (struct error){0};
    r->position = r->end = 0;
    return draw_cells(figure, subject, &r->source, "values, not demodulated", err);
}

/* Raw cf32 may be either. Only what is as shapeless as noise is searched for a signal. */
static bool draw_either(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct reread r = {
        {subject->inputs[0]->name, .read = read_again}, subject->inputs[0], .end = INT64_MAX};
    int64_t wanted =
        MIN(subject->skip + subject_count(subject, USUAL_CELLS), SEARCHED_BYTES / CELL_SIZE);
    size_t size = CELL_SIZE * MAX(wanted, LOOK_AHEAD);
    ssize_t got = source_read_all(r.rest, buffer_reserve(&r.start, size), size, err);
    bool ok = got >= 0;

    r.start.size = MAX(got, 0);
    if (!ok) {
        error_prefix(err, "as cf32 (the cells of a receive stage need --in soft)");
    } else if (!looks_like_samples((const cf32 *)r.start.data, r.start.size / CELL_SIZE)) {
        ok = draw_cells(figure, subject, &r.source, "cells", err);
    } else {
        ok = draw_shapeless(figure, subject, &r, err);
    }
    buffer_free(&r.start);
    return ok;
}

bool draw_constellation(struct figure *figure, const struct subject *subject, struct error *err)
{
    if (subject->ideal)
        return draw_ideal(figure, subject->config->plp, err);
    if (subject->cells == CELLS_OF_CAPTURE)
        return draw_received_cells(figure, subject, subject->inputs[0],
                                   subject_count(subject, USUAL_CELLS), err);
    if (subject->cells == AUTO)
        return draw_either(figure, subject, err);
    return draw_cells(figure, subject, subject->inputs[0], "cells", err);
}
