/*
 * Where bytes go. A stage writes straight into the sink's buffer. The first failure is kept and
 * later output is discarded, so only a driver needs to ask, with sink_ok() or sink_close().
 */
#pragma once

#include "base/error.h"

/* All zeros is a sink that keeps everything in `held`. Others embed this as their first member. */
struct sink {
    struct buffer held;
    bool (*drain)(struct sink *sink, const void *data, size_t size, struct error *err);
    /* Ends the output and frees the implementation. */
    bool (*close)(struct sink *sink, struct error *err);
    /* Optional; see sink_rewrite(). */
    bool (*rewrite)(struct sink *sink, const void *data, size_t size);
    bool failed;
    struct error error;
};

enum sink_content { SINK_BINARY, SINK_TEXT };

/*
 * NULL or "-" is standard output. Refuses to send binary data to a terminal. Open the inputs
 * first, so that cli/overwrite_guard.h knows them.
 */
struct sink *sink_open_file(const char *path, enum sink_content content, struct error *err);

/* The next `size` bytes of output, for the caller to fill before its next call on the sink. */
void *sink_append(struct sink *sink, size_t size);

void sink_write(struct sink *sink, const void *data, size_t size);
void sink_printf(struct sink *sink, const char *format, ...) PRINTF_LIKE(2, 3);

/* Passes on all that is held. */
void sink_flush(struct sink *sink);

/* Writes over the first bytes of the output. False where that cannot be done, as in a pipe. */
bool sink_rewrite(struct sink *sink, const void *data, size_t size);

bool sink_ok(const struct sink *sink, struct error *err);

/* Flushes and frees. Where `err` already holds a failure, that one stays. NULL is allowed. */
bool sink_close(struct sink *sink, struct error *err);
