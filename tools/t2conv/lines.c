#include "t2conv/lines.h"

#include <inttypes.h>

#include "t2conv/weights.h"

enum { READ_SIZE = 1 << 16 };

struct lines {
    struct source *text;
    struct buffer held;
    size_t start, searched; /* of the next line; how far that has no end */
    bool ended;
};

/* NULL at the end, or on a failure. */
static char *next_line(struct lines *lines, struct converter *converter)
{
    struct buffer *held = &lines->held;
    char *end;

    while (!(end = memchr(held->data + lines->searched, '\n', held->size - lines->searched))) {
        buffer_drop(held, lines->start);
        lines->start = 0;
        lines->searched = held->size;
        if (held->size > MAX_LINE)
            error_set(converter->err, STATUS_INPUT, "a line is longer than the limit of %d bytes",
                      MAX_LINE);
        if (lines->ended || held->size > MAX_LINE)
            return NULL;
        if (source_would_wait(lines->text))
            sink_flush(converter->out);
        ssize_t got = lines->text->read(lines->text, buffer_reserve(held, READ_SIZE), READ_SIZE,
                                        converter->err);
        if (got < 0)
            return NULL;
        held->size += (size_t)got;
        lines->ended = got == 0;
        if (lines->ended)
            buffer_append(held, "\n", 1);
    }
    char *line = (char *)held->data + lines->start;
    *end = '\0';
    lines->start = lines->searched = (size_t)(end + 1 - (char *)held->data);
    return line;
}

bool read_lines(struct converter *converter, struct source *in,
                bool (*take)(void *context, char *line), void *context)
{
    struct lines lines = {.text = source_open_text(in)};
    int64_t number = 1;
    char *line;

    buffer_reserve(&lines.held, READ_SIZE);
    for (; (line = next_line(&lines, converter)); number++) {
        weights_read_comment(converter, line);
        if (!take(context, line))
            break;
    }
    if (line && !converter->out->failed)
        error_prefix(converter->err, "line %" PRId64, number);
    buffer_free(&lines.held);
    source_close(lines.text);
    return converter->err->status == STATUS_OK;
}
