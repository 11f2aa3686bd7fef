/* The decoders' schedule, from t2rx --trace. Several traces are drawn one below the other. */
#include <math.h>
#include <stdlib.h>

#include "t2plot/pictures.h"
#include "t2plot/trace_events.h"

enum { USUAL_FRAMES = 4, MOST_TRACES = 4, JOBS = JOB_MARK, NO_ROW = -1 };
enum { CLOSE_UP_BLOCKS = 2 };      /* drawn on either side of the P2 symbols and L1 */
enum { MOST_NUMBERED_SPANS = 40 }; /* across the picture, for their numbers to be legible */

struct panel {
    struct buffer spans;
    bool is_timed; /* in signal time, with the symbols */
    int decoders;
    int title_row, symbol_row, cells_row, rows[MAX_DECODERS * JOBS];
};

struct chart {
    struct figure *figure;
    struct panel panels[MOST_TRACES];
    int panel_count, row_count;
    int64_t close_up;  /* the frame around whose L1 the picture lies, or -1 for whole frames */
    double start, end; /* ms */
    double most_cells, block_time;
};

static const struct span *first_span(const struct panel *panel)
{
    return (const struct span *)panel->spans.data;
}

static const struct span *end_of_spans(const struct panel *panel)
{
    return panel->spans.size ? (const struct span *)(panel->spans.data + panel->spans.size) : NULL;
}

static bool is_work(const struct span *span)
{
    return span->kind == EVENT_END || span->kind == EVENT_INTERRUPT;
}

static bool is_l1_work(const struct span *span)
{
    return is_work(span) && span->job == JOB_L1;
}

static int row_of(const struct panel *panel, const struct span *span)
{
    return span->kind == EVENT_SYMBOL ? panel->symbol_row
                                      : panel->rows[span->decoder * JOBS + span->job];
}

/* ---- Layout ---- */

static bool load_panel(struct chart *chart, const struct subject *subject, int index,
                       struct error *err)
{
    struct panel *panel = &chart->panels[index];
    int64_t first = subject->skip, last = first + subject_count(subject, USUAL_FRAMES) - 1;
    bool has_work = false;
    double interrupted_at = -1;

    if (!trace_read(subject->inputs[index], first, last, &panel->spans, err))
        return false;
    for (const struct span *span = first_span(panel); span != end_of_spans(panel); span++) {
        has_work |= is_work(span);
        panel->is_timed |= span->kind == EVENT_SYMBOL;
        panel->decoders = MAX(panel->decoders, span->decoder + 1);
        if (span->kind == EVENT_INTERRUPT)
            interrupted_at = span->until;
        /* An L1 that finds the decoder idle shows nothing close up. */
        if (panel->is_timed && !subject->count && is_l1_work(span) && span->frame == first + 1 &&
            (span->waited > 0 || span->since == interrupted_at))
            chart->close_up = span->frame;
        if (span->kind == EVENT_END && span->job != JOB_L1)
            chart->block_time = fmax(chart->block_time, span->until - span->since);
    }
    return has_work || fail(err, "%s has no finished job of frames %lld to %lld",
                            subject->inputs[index]->name, (long long)first, (long long)last);
}

/* A job that never occurs has no row. */
static void assign_rows(struct chart *chart, struct panel *panel)
{
    bool used[MAX_DECODERS * JOBS] = {0};

    for (const struct span *span = first_span(panel); span != end_of_spans(panel); span++)
        used[span->decoder * JOBS + span->job] |= span->kind != EVENT_SYMBOL;
    panel->title_row = panel->is_timed || chart->panel_count > 1 ? chart->row_count++ : NO_ROW;
    panel->symbol_row = panel->is_timed ? chart->row_count++ : NO_ROW;
    for (int i = 0; i < COUNT_OF(used); i++)
        panel->rows[i] = used[i] ? chart->row_count++ : NO_ROW;
    panel->cells_row = panel->is_timed ? chart->row_count++ : NO_ROW;
}

static void widen_window(struct chart *chart, const struct panel *panel)
{
    double margin = chart->close_up < 0 ? 0 : CLOSE_UP_BLOCKS * chart->block_time;

    for (const struct span *span = first_span(panel); span != end_of_spans(panel); span++) {
        if (chart->close_up >= 0 && (span->frame != chart->close_up || span->job != JOB_L1))
            continue;
        if (is_l1_work(span))
            chart->most_cells = fmax(chart->most_cells, span->cells);
        if (panel->is_timed && span->kind != EVENT_SYMBOL && span->job != JOB_L1)
            continue; /* these blocks run on beside symbols that are not drawn */
        chart->start = fmin(chart->start, span->since - margin);
        chart->end = fmax(chart->end, span->until + margin);
    }
}

/* ---- Data ---- */

/* A line is: the event, the job, the row, from when and until when, and the block. */
static void write_spans(struct chart *chart, const struct panel *panel)
{
    for (const struct span *span = first_span(panel); span != end_of_spans(panel); span++)
        gnuplot_printf(chart->figure, "%d %d %d %.4f %.4f %lld\n", span->kind, span->job,
                       row_of(panel, span), span->since, span->until, (long long)span->block);
}

/* Cells gather evenly from the first P2 symbol until L1 is decoded: time, foot and height. */
static void write_waiting_cells(struct chart *chart, const struct panel *panel)
{
    double foot = panel->cells_row + 0.45, scale = 0.9 / fmax(chart->most_cells, 1);

    for (const struct span *l1 = first_span(panel); l1 != end_of_spans(panel); l1++) {
        if (!panel->is_timed || !is_l1_work(l1) || l1->until > chart->end)
            continue;
        double cells = 0;
        for (const struct span *p2 = first_span(panel); p2 != l1; p2++) {
            if (p2->kind != EVENT_SYMBOL || p2->job != JOB_L1 || p2->frame != l1->frame)
                continue;
            gnuplot_printf(chart->figure, "%.4f %g %g\n", p2->since, foot, foot - cells * scale);
            cells += p2->cells;
            gnuplot_printf(chart->figure, "%.4f %g %g\n", p2->until, foot, foot - cells * scale);
        }
        gnuplot_printf(chart->figure, "%.4f %g %g\n%.4f %g %g\n\n", l1->until, foot,
                       foot - l1->cells * scale, l1->until, foot, foot);
    }
}

/* ---- Commands ---- */

static void name_rows(struct chart *chart, const struct panel *panel)
{
    static const char *const names[JOBS] = {"L1", "common PLP", "data PLP"};
    struct figure *figure = chart->figure;

    for (int i = 0; i < COUNT_OF(panel->rows); i++) {
        if (panel->rows[i] == NO_ROW)
            continue;
        gnuplot_printf(figure, "set ytics add ('%s", names[i % JOBS]);
        if (panel->decoders > 1)
            gnuplot_printf(figure, " on %d", i / JOBS);
        gnuplot_printf(figure, "' %d)\n", panel->rows[i]);
    }
    if (panel->is_timed)
        gnuplot_printf(figure, "set ytics add ('symbols' %d, 'cells held' %d)\n", panel->symbol_row,
                       panel->cells_row);
}

/* What the trace shows, for the frames in the picture; or else its name. */
static void head_panel(struct chart *chart, const struct panel *panel, const char *name)
{
    double waited = 0, cells = 0;
    bool interrupts = false;

    for (const struct span *span = first_span(panel); span != end_of_spans(panel); span++) {
        interrupts |= span->kind == EVENT_INTERRUPT;
        if (is_l1_work(span) && (chart->close_up < 0 || span->frame == chart->close_up)) {
            waited = fmax(waited, span->waited);
            cells = fmax(cells, span->cells);
        }
    }
    char *text = text_printf("%s: L1 waits %.0f us, %.0f cells pile up",
                             interrupts   ? "Interrupting"
                             : waited > 0 ? "Not interrupting"
                                          : "Idle at L1",
                             1e3 * waited, cells);
    char *place =
        text_printf(" at graph 0.02, first %g left front\n",
                    panel->title_row + (chart->figure->format == PICTURE_TEXT ? 0 : 0.15));
    if (panel->title_row != NO_ROW)
        gnuplot_text(chart->figure, "set label ", panel->is_timed ? text : name, place);
    free(text);
    free(place);
}

/* In text, a span is a row of characters: the time, the row and the character. */
static void type_span(const struct chart *chart, const struct span *span, int row, char mark)
{
    double step = (chart->end - chart->start) / chart->figure->width;
    double from = fmax(span->since, chart->start), to = fmin(span->until, chart->end);

    for (int i = 0; step > 0 && from + i * step < to; i++)
        gnuplot_printf(chart->figure, "%.4f %d %c\n", from + i * step, row, mark);
}

static void plot_as_text(const struct chart *chart)
{
    gnuplot_printf(chart->figure, "$typed <<END\n");
    for (const struct panel *p = chart->panels; p < chart->panels + chart->panel_count; p++)
        for (const struct span *span = first_span(p); span != end_of_spans(p); span++) {
            bool is_p2 = span->kind == EVENT_SYMBOL && span->job == JOB_L1;
            char mark = span->job == JOB_L1 ? 'L' : (char)('0' + llabs(span->block) % 10);
            if (span->kind == EVENT_SYMBOL)
                mark = is_p2 ? 'P' : '-';
            type_span(chart, span, row_of(p, span), mark);
            if (is_p2)
                type_span(chart, span, p->cells_row, ':');
            if (p->is_timed && is_l1_work(span))
                type_span(chart,
                          &(struct span){.since = span->since - span->waited, .until = span->until},
                          p->cells_row, ':');
        }
    gnuplot_printf(chart->figure,
                   "%.4f NaN .\nEND\nplot $typed using 1:2:(strcol(3)) with labels notitle, ",
                   chart->start);
}

static void plot_boxes(const struct chart *chart)
{
    struct figure *figure = chart->figure;
    static const char *const shape = "4:5:($3-0.3):($3+0.3)";

    gnuplot_printf(figure, "plot ");
    if (chart->most_cells)
        gnuplot_printf(figure, "$cells using 1:2:3 with filledcurves lc 5 fs solid 0.6 notitle, ");
    gnuplot_printf(
        figure,
        "$trace using ($1 > %d ? $4 : NaN):3:%s:($2 == %d ? 2 : $1 == %d || $1 == %d ? %d "
        ": $2 == %d ? 3 : 1) with boxxyerror lc variable fs solid 0.35 border notitle, ",
        EVENT_READY, shape, JOB_L1, EVENT_SYMBOL, EVENT_INTERRUPT, GREY, JOB_COMMON);
    if (chart->end - chart->start < MOST_NUMBERED_SPANS * chart->block_time)
        gnuplot_printf(figure,
                       "$trace using ($1 > %d && $5 - $4 > %g ? ($4 + $5) / 2 : NaN):3:($1 == %d ? "
                       "($2 == %d ? 'P2' : '') : $2 == %d ? '' : strcol(6)) with labels notitle, ",
                       EVENT_READY, (chart->end - chart->start) / (2 * MOST_NUMBERED_SPANS),
                       EVENT_SYMBOL, JOB_L1, JOB_L1);
}

static void plot_marks(struct figure *figure)
{
    double above = figure->format == PICTURE_TEXT ? 0 : 0.42;

    gnuplot_printf(figure,
                   "$trace using ($1 == %d ? $5 : NaN):($3-%g) with points pt %s ps 1.3 lc 7 title "
                   "'L1 ready', ",
                   EVENT_READY, above, gnuplot_mark(figure, "11", "'v'"));
    gnuplot_printf(figure,
                   "$trace using ($1 == %d ? $5 : NaN):($3-%g) with points pt %s ps 1.3 lw 2 lc 2 "
                   "title 'block interrupted'\n",
                   EVENT_INTERRUPT, above, gnuplot_mark(figure, "2", "'x'"));
}

static void plot_chart(struct chart *chart, const struct subject *subject)
{
    struct figure *figure = chart->figure;
    double margin = fmax(chart->end - chart->start, 1e-3) / 50;

    gnuplot_printf(figure, "$trace <<END\n");
    for (int i = 0; i < chart->panel_count; i++)
        write_spans(chart, &chart->panels[i]);
    gnuplot_printf(figure, "END\n$cells <<END\n");
    for (int i = 0; i < chart->panel_count; i++)
        write_waiting_cells(chart, &chart->panels[i]);
    gnuplot_printf(figure, "END\n");
    gnuplot_title(figure, "set title ", "%s",
                  chart->panels[0].is_timed ? "One decoder for L1 and data"
                                            : "The decoders' schedule");
    gnuplot_printf(figure, "set xlabel '%stime (ms)'\nset yrange [%d.6:-0.7]\nset key below\n",
                   chart->panels[0].is_timed ? "signal " : "", chart->row_count - 1);
    gnuplot_printf(figure, "set ytics ('' -1) scale 0\nset clip two\n");
    if (figure->format != PICTURE_TEXT)
        gnuplot_printf(figure, "set grid noytics\n");
    for (int i = 0; i < chart->panel_count; i++) {
        name_rows(chart, &chart->panels[i]);
        head_panel(chart, &chart->panels[i], subject->inputs[i]->name);
    }
    gnuplot_xrange(figure, chart->start - margin, chart->end + margin);
    if (figure->format == PICTURE_TEXT)
        plot_as_text(chart);
    else
        plot_boxes(chart);
    plot_marks(figure);
}

bool draw_trace(struct figure *figure, const struct subject *subject, struct error *err)
{
    if (subject->input_count > MOST_TRACES)
        return refuse(err, "a picture holds %d traces at most", MOST_TRACES);

    struct chart *chart = NEW(struct chart, 1);
    bool ok = true;
    chart->figure = figure;
    chart->panel_count = subject->input_count;
    chart->close_up = -1;
    chart->start = HUGE_VAL;
    chart->end = -HUGE_VAL;
    for (int i = 0; ok && i < chart->panel_count; i++)
        ok = load_panel(chart, subject, i, err);
    for (int i = 0; ok && i < chart->panel_count; i++) {
        assign_rows(chart, &chart->panels[i]);
        widen_window(chart, &chart->panels[i]);
    }
    if (ok)
        plot_chart(chart, subject);
    for (int i = 0; i < chart->panel_count; i++)
        buffer_free(&chart->panels[i].spans);
    free(chart);
    return ok;
}
