#include "t2plot/trace_events.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

#define LARGEST_NUMBER 1e12

static const char *const event_names[] = {"ready", "start",  "interrupt", "resume",
                                          "end",   "symbol", NULL};
static const char *const job_names[] = {"l1", "common", "plp", NULL};

static int find_name(const json_t *object, const char *key, const char *const *names)
{
    const char *value = json_string_value(json_object_get(object, key));

    return value ? text_find(value, names) : -1;
}

/* 0 where it is absent. */
static double number(const json_t *object, const char *key)
{
    return fmax(fmin(json_number_value(json_object_get(object, key)), LARGEST_NUMBER),
                -LARGEST_NUMBER);
}

/* False for a line that is no event. One that concerns no decoder counts as the first's. */
static bool parse_event(const char *line, struct span *event)
{
    json_t *object = json_loads(line, 0, NULL);

    *event = (struct span){
        .kind = find_name(object, "event", event_names),
        .job = find_name(object, "job", job_names),
        .decoder = (int)fmin(fmax(number(object, "decoder"), 0), MAX_DECODERS - 1),
        .frame = (int64_t)number(object, "frame"),
        .block = (int64_t)number(object, "block"),
        .since = 1e3 * number(object, "time"),
        .until = 1e3 * number(object, "time"),
        .waited = 1e3 * number(object, "waited"),
        .cells = number(object, "cells_waiting"),
    };
    if (event->kind == EVENT_SYMBOL) {
        event->job = json_is_true(json_object_get(object, "p2")) ? JOB_L1 : JOB_PLP;
        event->since = 1e3 * number(object, "since");
        event->cells = number(object, "cells");
    }
    bool ok =
        json_is_number(json_object_get(object, "time")) && event->kind >= 0 && event->job >= 0;
    json_decref(object);
    return ok;
}

/* Whether the event completes a span. `begun` is when its decoder began its job, or NaN. */
static bool ends_span(struct span *event, double *begun)
{
    if (event->kind == EVENT_START || event->kind == EVENT_RESUME) {
        *begun = event->until;
        return false;
    }
    if (event->kind == EVENT_READY || event->kind == EVENT_SYMBOL)
        return event->kind == EVENT_SYMBOL || event->job == JOB_L1;
    event->since = *begun;
    *begun = NAN;
    return !isnan(event->since);
}

bool trace_read(struct source *in, int64_t first_frame, int64_t last_frame, struct buffer *spans,
                struct error *err)
{
    char *text = source_read_text(in, MAX_TRACE_BYTES, err), *rest = text;
    double begun[MAX_DECODERS];
    bool ok = text != NULL;

    for (int i = 0; i < MAX_DECODERS; i++)
        begun[i] = NAN;
    for (int line_number = 1; ok && rest && spans->size < MAX_SPANS * sizeof(struct span);
         line_number++) {
        const char *line = text_trim(strsep(&rest, "\n"));
        struct span event;
        if (!parse_event(line, &event)) /* the last line of a live trace may be cut */
            ok = !*line || (!rest && line_number > 1) ||
                 fail(err, "%s:%d: this is no event of t2rx --trace", in->name, line_number);
        else if (ends_span(&event, &begun[event.decoder]) && event.frame >= first_frame &&
                 event.frame <= last_frame)
            buffer_append(spans, &event, sizeof event);
    }
    free(text);
    return ok;
}
