/* Cuts a raw stream into records, and refuses values that no stream may hold. */
#pragma once

#include "stage/stage.h"
#include "stream/source.h"

struct record_reader {
    struct source *source;
    enum stream_kind kind;
    const char *record_name;
    bool takes_filler; /* all-NaN soft cells are allowed */
    bool pad;
    void (*before_waiting)(void *context); /* optional: the time to pass finished output on */
    void *context;

    /* The reader's own, and zeros at first. */
    struct buffer held;
    size_t start;   /* of the unread bytes in `held` */
    int64_t offset; /* of those in the stream */
    int64_t count;  /* records returned */
    bool ended;
};

/*
 * Returns the next record of *size bytes, valid until the next call; with *size = 0, whatever has
 * arrived, and its size. NULL is the end of the input, or a failure if err->status is set.
 */
const void *record_read(struct record_reader *reader, size_t *size, struct error *err);

void record_reader_free(struct record_reader *reader);
