/* A file's bytes with look-ahead, for the containers' parsers. */
#pragma once

#include "iq/format.h"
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

/* Reads 1 to `most` whole units and returns how many; fails where the input ends inside one. */
ssize_t input_read_units(struct input *input, void *data, size_t unit, size_t most,
                         const char *what, struct error *err);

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

/* What a parser has found out. It leaves `input` at the first sample. */
struct iq_file {
    struct input input;
    struct iq_format format;
    int channels; /* interleaved signals, of which the first is read; 0 is 1 */

    /* Optional: reads the samples' bytes where the file holds others too. `state` gets free(). */
    ssize_t (*read)(struct iq_file *capture, void *data, size_t size, struct error *err);
    void (*release)(struct iq_file *capture); /* optional: frees what `state` points to */
    void *state;
};
