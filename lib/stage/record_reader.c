#include "stage/record_reader.h"

#include <inttypes.h>
#include <string.h>

enum { READ_SIZE = 1 << 17 };

static size_t unread(const struct record_reader *reader)
{
    return reader->held.size - reader->start;
}

/* Reads whole records where it can, so that little is left to move to the front. */
static bool fill(struct record_reader *reader, size_t size, struct error *err)
{
    struct buffer *held = &reader->held;
    size_t wanted = ROUND_UP((size_t)READ_SIZE, size);

    buffer_drop(held, reader->start);
    reader->start = 0;
    while (held->size < size && !reader->ended) {
        size_t room = wanted - held->size;
        if (reader->before_waiting && source_would_wait(reader->source))
            reader->before_waiting(reader->context);
        ssize_t got = reader->source->read(reader->source, buffer_reserve(held, room), room, err);
        if (got < 0)
            return false;
        held->size += (size_t)got;
        reader->ended = got == 0;
    }
    return true;
}

static size_t first_bad_cell(const struct record_reader *reader, const void *record, size_t count)
{
    const soft *cells = record;
    size_t at = 0;

    if (reader->kind == STREAM_CF32)
        return cf32_first_bad(record, count);
    /* Unused blocks come last in a record. */
    while (reader->takes_filler && at < count && soft_is_filler(&cells[count - 1 - at]))
        at++;
    size_t bad = soft_first_bad(cells, count - at);
    return bad < count - at ? bad : count;
}

static bool check_values(const struct record_reader *reader, const void *record, size_t size,
                         struct error *err)
{
    if (reader->kind != STREAM_CF32 && reader->kind != STREAM_SOFT)
        return true;
    size_t count = size / CELL_SIZE, bad = first_bad_cell(reader, record, count);
    return bad == count ||
           fail(err,
                "%s: a NaN or infinite value%s at byte %" PRId64 ", element %zu of %s %" PRId64
                "; is this a %s stream%s?",
                reader->source->name, reader->kind == STREAM_SOFT ? ", or a negative weight," : "",
                reader->offset + (int64_t)(bad * CELL_SIZE), bad, reader->record_name,
                reader->count, stream_kind_names[reader->kind],
                reader->kind == STREAM_SOFT ? " (cf32 cells need --hard)" : "");
}

static bool complete_last_record(struct record_reader *reader, size_t size, struct error *err)
{
    size_t left = unread(reader);

    if (!reader->pad)
        return fail(err,
                    "%s: %zu bytes are left over after %" PRId64 " whole records, and one %s is "
                    "%zu bytes: the input was cut short, or made with another mode (--pad fills "
                    "the last record)",
                    reader->source->name, left, reader->count, reader->record_name, size);
    memset(buffer_reserve(&reader->held, size - left), 0, size - left);
    reader->held.size += size - left;
    return true;
}

const void *record_read(struct record_reader *reader, size_t *size, struct error *err)
{
    size_t least = MAX(*size, 1);

    if (unread(reader) < least && !fill(reader, least, err))
        return NULL;
    if (unread(reader) == 0)
        return NULL;
    if (unread(reader) < least && !complete_last_record(reader, least, err))
        return NULL;
    if (*size == 0)
        *size = unread(reader);

    const void *record = reader->held.data + reader->start;
    if (!check_values(reader, record, *size, err))
        return NULL;
    reader->start += *size;
    reader->offset += (int64_t)*size;
    reader->count++;
    return record;
}

void record_reader_free(struct record_reader *reader)
{
    buffer_free(&reader->held);
}
