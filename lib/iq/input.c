#include "iq/input.h"

enum { MOST_AT_ONCE = 1 << 16 };

static size_t held(const struct input *input)
{
    return input->ahead.size - input->start;
}

ssize_t input_peek(struct input *input, size_t size, const uint8_t **bytes, struct error *err)
{
    struct buffer *ahead = &input->ahead;

    if (held(input) < size) {
        buffer_drop(ahead, input->start);
        input->start = 0;
    }
    for (ssize_t got = 1; got && held(input) < size; ahead->size += (size_t)got) {
        size_t more = MIN(size - held(input), MOST_AT_ONCE);
        if ((got = input->source->read(input->source, buffer_reserve(ahead, more), more, err)) < 0)
            return -1;
    }
    *bytes = ahead->data + input->start;
    return (ssize_t)MIN(size, held(input));
}

ssize_t input_read(struct input *input, void *data, size_t size, struct error *err)
{
    ssize_t got = (ssize_t)MIN(size, held(input));

    if (got) {
        memcpy(data, input->ahead.data + input->start, (size_t)got);
        input->start += (size_t)got;
    } else {
        got = input->source->read(input->source, data, size, err);
    }
    input->offset += MAX(got, 0);
    return got;
}

ssize_t input_read_units(struct input *input, void *data, size_t unit, size_t most,
                         const char *what, struct error *err)
{
    size_t size = 0;

    while (size < unit) {
        ssize_t got = input_read(input, (uint8_t *)data + size, unit * most - size, err);
        if (got == 0 && size)
            error_set(err, STATUS_INPUT,
                      "%s: %zu bytes are left over at the end, and one %s is %zu bytes: the input "
                      "was cut short, or is another kind of stream",
                      input->source->name, size, what, unit);
        if (got <= 0)
            return size ? -1 : got;
        size += (size_t)got;
    }
    size_t count = size / MAX(unit, 1), over = size - count * unit;
    buffer_drop(&input->ahead, input->start);
    input->start = 0;
    buffer_append(&input->ahead, (uint8_t *)data + count * unit, over);
    input->offset -= (int64_t)over;
    return (ssize_t)count;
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
    if (size > held(input) + sizeof waste &&
        source_seek(input->source, (int64_t)(size - 1 - held(input)))) {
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
    return !held(input) && source_would_wait(input->source);
}

void input_close(struct input *input)
{
    source_close(input->source);
    buffer_free(&input->ahead);
    *input = (struct input){0};
}
