/* Where bytes come from: a file, memory, or a reader that decodes another source. */
#pragma once

#include <sys/types.h>

#include "base/error.h"

/* An implementation embeds this as its first member. */
struct source {
    const char *name; /* for messages */
    /* Waits for at least one byte and returns up to `size`; 0 at the end, -1 on an error. */
    ssize_t (*read)(struct source *source, void *data, size_t size, struct error *err);
    /* Optional: whether a read would now wait for a slow writer. */
    bool (*would_wait)(struct source *source);
    void (*close)(struct source *source);
    bool (*seek)(struct source *source, int64_t bytes); /* optional */
};

/* NULL or "-" is standard input. */
struct source *source_open_file(const char *path, struct error *err);

/* From now on reading any file fails, also a read that this signal handler has interrupted. */
void source_stop_files(void);

/* The bytes are borrowed. */
struct source *source_open_memory(const void *data, size_t size);

/* Reads `size` bytes, or fewer at the end; returns how many, or -1. */
ssize_t source_read_all(struct source *source, void *data, size_t size, struct error *err);

/* Whoever holds finished output passes it on when this is true, so that a live source works. */
bool source_would_wait(struct source *source);

/* Moves on by this many bytes, or back. False where that cannot be done, as in a pipe. */
bool source_seek(struct source *source, int64_t bytes);

/* Text of any length, as text_decode() gives it. It borrows `bytes`. */
struct source *source_open_text(struct source *bytes);

/* Reads a text file of at most `limit` bytes through text_decode(). */
char *source_read_text(struct source *source, size_t limit, struct error *err);

void source_close(struct source *source);
