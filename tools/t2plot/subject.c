#include "t2plot/subject.h"

#include <inttypes.h>

#include "stage/record_reader.h"

bool subject_read(const struct subject *subject, struct source *source, enum stream_kind kind,
                  int usual_count, struct buffer *elements, struct error *err)
{
    const char *unit = kind == STREAM_LLR ? "LLR" : "cell";
    struct record_reader reader = {
        .source = source, .kind = kind, .record_name = unit, .takes_filler = true};
    int64_t end = subject->skip + subject_count(subject, usual_count);
    size_t size = kind == STREAM_LLR ? 1 : CELL_SIZE;
    const void *element;

    while (reader.count < end && (element = record_read(&reader, &size, err)))
        if (reader.count > subject->skip)
            buffer_append(elements, element, size);
    record_reader_free(&reader);
    if (err->status == STATUS_OK && elements->size == 0)
        return fail(err, "%s has nothing to draw: it ends after %" PRId64 " elements",
                    reader.source->name, reader.count);
    return err->status == STATUS_OK;
}

bool subject_window(const struct subject *subject, int size, int usual, const char *things,
                    struct window *window, struct error *err)
{
    if (subject->skip >= size)
        return refuse(err, "--skip %" PRId64 " leaves nothing of the %d %s", subject->skip, size,
                      things);
    window->first = (int)subject->skip;
    window->count = MIN(subject_count(subject, usual), size - window->first);
    return true;
}
