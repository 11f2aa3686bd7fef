/* A file's bytes with look-ahead, for the containers' parsers. */
#pragma once

#include <string.h>

#include "stream/source.h"

/* All zeros but `source` is one at its start. */
struct input {
    struct source *source;
    struct buffer ahead;
    size_t start;   /* of the unread bytes in `ahead` */
    int64_t offset; /* bytes read or skipped */
};

/* Shows the next `size` bytes without taking them; returns how many there are, or -1. */
ssize_t input_peek(struct input *input, size_t size, const uint8_t **bytes, struct error *err);

/* As a source reads. */
ssize_t input_read(struct input *input, void *data, size_t size, struct error *err);

/* Bytes that wait to be read. */
static inline size_t input_held(const struct input *input)
{
    return input->ahead.size - input->start;
}

/* Reads 1 to `most` whole units and returns how many. At the end, part of one may still be held. */
ssize_t input_read_whole(struct input *input, void *data, size_t unit, size_t most,
                         struct error *err);

/* The same, but it fails where the input ends inside a unit. */
ssize_t input_read_units(struct input *input, void *data, size_t unit, size_t most,
                         const char *what, struct error *err);

enum { MAX_SIGNATURE = 32 };

/* How a header is found in the midst of samples. */
struct signature {
    size_t size;
    bool (*recognise)(const uint8_t *start, size_t size);
    size_t mark_at; /* where it has these bytes, which are quick to look for */
    uint8_t mark[3];
};

/* As input_read(), but the next header that has this signature counts as the end. */
ssize_t input_read_before(struct input *input, const struct signature *header, void *data,
                          size_t size, struct error *err);

/* These two fail where the input ends too soon, and say that it ends inside `what`. */
bool input_take(struct input *input, void *data, size_t size, const char *what, struct error *err);
bool input_skip(struct input *input, uint64_t size, const char *what, struct error *err);

bool input_would_wait(struct input *input);
void input_close(struct input *input);

static inline uint64_t little_endian(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;

    memcpy(&value, bytes, size);
    return value;
}
