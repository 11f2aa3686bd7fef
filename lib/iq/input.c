#include "iq/input.h"

enum { MOST_AT_ONCE = 1 << 16 };

ssize_t input_peek(struct input *input, size_t size, const uint8_t **bytes, struct error *err)
{
    struct buffer *ahead = &input->ahead;

    if (input_held(input) < size) {
        buffer_drop(ahead, input->start);
        input->start = 0;
    }
    for (ssize_t got = 1; got && input_held(input) < size; ahead->size += (size_t)got) {
        size_t more = MIN(size - input_held(input), MOST_AT_ONCE);
        if ((got = input->source->read(input->source, buffer_reserve(ahead, more), more, err)) < 0)
            return -1;
    }
    *bytes = ahead->data + input->start;
    return (ssize_t)MIN(size, input_held(input));
}

ssize_t input_read(struct input *input, void *data, size_t size, struct error *err)
{
    ssize_t got = (ssize_t)MIN(size, input_held(input));

    if (got) {
        memcpy(data, input->ahead.data + input->start, (size_t)got);
        input->start += (size_t)got;
    } else {
        got = input->source->read(input->source, data, size, err);
    }
    input->offset += MAX(got, 0);
    return got;
}

/* Gives back the last bytes that were read. */
static void unread(struct input *input, const uint8_t *bytes, size_t size)
{
    struct buffer *ahead = &input->ahead;

    if (size > input->start) {
        buffer_reserve(ahead, size);
        memmove(ahead->data + size, ahead->data, ahead->size);
        ahead->size += size;
        input->start += size;
    }
    input->start -= size;
    input->offset -= (int64_t)size;
    if (size)
        memcpy(ahead->data + input->start, bytes, size);
}

ssize_t input_read_whole(struct input *input, void *data, size_t unit, size_t most,
                         struct error *err)
{
    size_t size = 0;
    ssize_t got = 1;

    while (size < unit &&
           (got = input_read(input, (uint8_t *)data + size, unit * most - size, err)) > 0)
        size += (size_t)got;
    size_t count = size / MAX(unit, 1);
    unread(input, (uint8_t *)data + count * unit, size - count * unit);
    return got < 0 ? -1 : (ssize_t)count;
}

ssize_t input_read_units(struct input *input, void *data, size_t unit, size_t most,
                         const char *what, struct error *err)
{
    ssize_t count = input_read_whole(input, data, unit, most, err);

    if (count != 0 || !input_held(input))
        return count;
    error_set(err, STATUS_INPUT,
              "%s: %zu bytes are left over at the end, and one %s is %zu bytes: the input "
              "was cut short, or is another kind of stream",
              input->source->name, input_held(input), what, unit);
    return -1;
}

/* Every sample passes through this loop, which vectorises. */
static bool has_mark(const struct signature *header, const uint8_t *bytes, size_t count)
{
    const uint8_t *at = bytes + header->mark_at, *mark = header->mark;
    uint8_t nearest = UINT8_MAX;

    for (size_t i = 0; i < count; i++) {
        uint8_t difference = (at[i] ^ mark[0]) | (at[i + 1] ^ mark[1]) | (at[i + 2] ^ mark[2]);
        nearest = MIN(nearest, difference);
    }
    return nearest == 0;
}

/* Where the first whole header starts, or `size`. */
static size_t find_header(const struct signature *header, const uint8_t *bytes, size_t size)
{
    enum { RUN = 1024 };
    size_t places = size < header->size ? 0 : size - header->size + 1;

    for (size_t run = 0; run < places; run += RUN) {
        size_t end = MIN(run + RUN, places);
        if (!has_mark(header, bytes + run, end - run))
            continue;
        for (size_t at = run; at < end; at++)
            if (header->recognise(bytes + at, header->size))
                return at;
    }
    return size;
}

/* The same for a header that starts in the last bytes read, and ends in those still to come. */
static size_t find_header_across(struct input *input, const struct signature *header,
                                 const uint8_t *bytes, size_t size)
{
    size_t tail = MIN(size, header->size - 1);
    uint8_t seam[2 * MAX_SIGNATURE];
    const uint8_t *next;
    struct error again; /* the next read meets it */

    /* A header is written in one piece, so the samples of a live source need not wait. */
    ssize_t more = input_would_wait(input) ? 0 : input_peek(input, header->size - 1, &next, &again);
    if (more <= 0)
        return size;
    memcpy(seam, bytes + size - tail, tail);
    memcpy(seam + tail, next, (size_t)more);
    return MIN(size - tail + find_header(header, seam, tail + (size_t)more), size);
}

ssize_t input_read_before(struct input *input, const struct signature *header, void *data,
                          size_t size, struct error *err)
{
    ssize_t got = input_read(input, data, size, err);
    struct error again;

    if (got <= 0)
        return got;
    size_t have = (size_t)got;
    if (have < size && !input_would_wait(input) && /* those may be just what was looked ahead at */
        (got = input_read(input, (uint8_t *)data + have, size - have, &again)) > 0)
        have += (size_t)got;

    size_t end = find_header(header, data, have);
    if (end == have)
        end = find_header_across(input, header, data, have);
    unread(input, (uint8_t *)data + end, have - end);
    return (ssize_t)end;
}

bool input_take(struct input *input, void *data, size_t size, const char *what, struct error *err)
{
    for (size_t have = 0; have < size;) {
        ssize_t got = input_read(input, (uint8_t *)data + have, size - have, err);
        if (got <= 0)
            return got == 0 && fail(err, "the file ends inside %s", what);
        have += (size_t)got;
    }
    return true;
}

bool input_skip(struct input *input, uint64_t size, const char *what, struct error *err)
{
    uint8_t waste[1 << 14];

    /* The last byte is read, which shows whether the input has it. */
    if (size > input_held(input) + sizeof waste &&
        source_seek(input->source, (int64_t)(size - 1 - input_held(input)))) {
        input->start = input->ahead.size;
        input->offset += (int64_t)size - 1;
        size = 1;
    }
    for (; size; size -= MIN(size, sizeof waste))
        if (!input_take(input, waste, MIN(size, sizeof waste), what, err))
            return false;
    return true;
}

bool input_would_wait(struct input *input)
{
    return !input_held(input) && source_would_wait(input->source);
}

void input_close(struct input *input)
{
    source_close(input->source);
    buffer_free(&input->ahead);
    *input = (struct input){0};
}
