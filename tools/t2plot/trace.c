/* The decoders' schedule, from t2rx --trace. */
#include <jansson.h>
#include <math.h>
#include <stdlib.h>

#include "base/text.h"
#include "t2plot/pictures.h"

enum { MAX_DECODERS = 256, MAX_TRACE_BYTES = 64 << 20, MAX_MARKS = 100000, USUAL_FRAMES = 4 };

enum event_kind { EVENT_READY, EVENT_START, EVENT_INTERRUPT, EVENT_RESUME, EVENT_END };
enum { JOB_COUNT = JOB_MARK };

static const char *const event_names[] = {"ready", "start", "interrupt", "resume", "end", NULL};
static const char *const job_names[] = {"l1", "common", "plp", NULL};

struct event {
    double time; /* ms */
    int kind, job, decoder;
    int64_t frame;
};

struct chart {
    struct figure *figure;
    double first_frame, last_frame; /* those that are drawn */
    double start, end;              /* of those, in ms */
    struct event begun[MAX_DECODERS];
    int decoders, marks, spans;
};

static int find_name(const json_t *object, const char *key, const char *const *names)
{
    const char *value = json_string_value(json_object_get(object, key));

    return value ? text_find(value, names) : -1;
}

/* False for a line that is no event. One that concerns no decoder yet counts as the first's. */
static bool parse_event(const char *line, struct event *event)
{
    json_t *object = json_loads(line, 0, NULL);
    const json_t *time = json_object_get(object, "time");
    json_int_t decoder = json_integer_value(json_object_get(object, "decoder"));

    *event = (struct event){
        .time = 1e3 * json_number_value(time),
        .kind = find_name(object, "event", event_names),
        .job = find_name(object, "job", job_names),
        .decoder = (int)CLAMP(decoder, 0, MAX_DECODERS - 1),
        .frame = json_integer_value(json_object_get(object, "frame")),
    };
    bool ok =
        json_is_number(time) && fabs(event->time) < 1e15 && event->kind >= 0 && event->job >= 0;
    json_decref(object);
    return ok;
}

/* A line of data is: the event, the job, the chart's row, from when and until when. */
static void take_event(struct chart *chart, const struct event *event)
{
    struct event *begun = &chart->begun[event->decoder];
    bool ends = event->kind == EVENT_END || event->kind == EVENT_INTERRUPT;

    if (event->kind == EVENT_START || event->kind == EVENT_RESUME) {
        *begun = *event;
        return;
    }
    if ((double)event->frame < chart->first_frame || (double)event->frame > chart->last_frame)
        return;
    if (ends ? begun->kind == EVENT_READY : event->job != JOB_L1)
        return;
    double since = ends ? begun->time : event->time;
    chart->start = fmin(chart->start, since);
    chart->end = fmax(chart->end, event->time);
    gnuplot_printf(chart->figure, "%d %d %d %.4f %.4f\n", event->kind, event->job,
                   event->decoder * JOB_COUNT + event->job, since, event->time);
    if (ends)
        begun->kind = EVENT_READY;
    chart->decoders = MAX(chart->decoders, event->decoder + 1);
    chart->spans += ends;
    chart->marks++;
}

static bool read_events(struct chart *chart, char *text, const char *name, struct error *err)
{
    struct event event;

    gnuplot_printf(chart->figure, "$trace <<END\n");
    for (int number = 1; text && chart->marks < MAX_MARKS; number++) {
        const char *line = text_trim(strsep(&text, "\n"));
        if (parse_event(line, &event))
            take_event(chart, &event);
        else if (*line && (text || number == 1)) /* the last line of a live trace may be cut */
            return fail(err, "%s:%d: this is no event of t2rx --trace", name, number);
    }
    gnuplot_printf(chart->figure, "END\n");
    return chart->spans || fail(err, "%s has no finished job of frames %.0f to %.0f", name,
                                chart->first_frame, chart->last_frame);
}

static void plot_chart(struct figure *figure, const struct chart *chart)
{
    int decoders = chart->decoders;
    static const char *const rows[JOB_COUNT] = {"L1", "common PLP", "data PLP"};

    gnuplot_title(figure, "set title ", "The decoder's schedule");
    gnuplot_printf(figure, "set xlabel 'time (ms)'\nset yrange [%d.5:-0.7]\nset ytics (",
                   decoders * JOB_COUNT - 1);
    for (int row = 0; row < decoders * JOB_COUNT; row++) {
        gnuplot_printf(figure, "%s'%s", row ? ", " : "", rows[row % JOB_COUNT]);
        if (decoders > 1)
            gnuplot_printf(figure, " on %d", row / JOB_COUNT);
        gnuplot_printf(figure, "' %d", row);
    }
    gnuplot_printf(figure, ")\nset key below\n");
    double margin = fmax(chart->end - chart->start, 1e-3) / 50;
    gnuplot_xrange(figure, chart->start - margin, chart->end + margin);
    gnuplot_printf(figure, "plot $trace using ($1 != %d ? $4 : NaN):3:", EVENT_READY);
    if (figure->format == PICTURE_TEXT)
        gnuplot_printf(figure,
                       "($5-$4):(0) with vectors nohead notitle, $trace using ($1 != %d ? $4 : "
                       "NaN):3 with points pt '-'",
                       EVENT_READY);
    else
        gnuplot_printf(figure,
                       "4:5:($3-0.25):($3+0.25):($2 == %d ? 2 : $2 == %d ? 3 : 1) "
                       "with boxxyerror lc variable fs solid 0.45 border",
                       JOB_L1, JOB_COMMON);
    gnuplot_printf(figure,
                   " notitle, $trace using ($1 == %d ? $5 : NaN):($3-0.4) with points pt %s ps 1.3 "
                   "lc 7 title 'L1 ready', ",
                   EVENT_READY, gnuplot_mark(figure, "11", "'v'"));
    gnuplot_printf(figure,
                   "$trace using ($1 == %d ? $5 : NaN):($3-0.4) with points pt %s ps 1.3 lw 2 lc 2 "
                   "title 'block interrupted'\n",
                   EVENT_INTERRUPT, gnuplot_mark(figure, "2", "'x'"));
}

bool draw_trace(struct figure *figure, const struct subject *subject, struct error *err)
{
    double first = (double)subject->skip;
    struct chart chart = {.figure = figure,
                          .start = HUGE_VAL,
                          .end = -HUGE_VAL,
                          .first_frame = first,
                          .last_frame = first + subject_count(subject, USUAL_FRAMES) - 1};
    char *text = source_read_text(subject->inputs[0], MAX_TRACE_BYTES, err);
    bool ok = text && read_events(&chart, text, subject->inputs[0]->name, err);

    free(text);
    if (ok)
        plot_chart(figure, &chart);
    return ok;
}
