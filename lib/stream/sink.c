#include "stream/sink.h"

#include <stdarg.h>
#include <stdio.h>

/* Enough to make a system call cheap, and small enough to stay in the cache. */
enum { DRAIN_SIZE = 1 << 17 };

static void drain(struct sink *sink, const void *data, size_t size)
{
    if (size && !sink->failed)
        sink->failed = !sink->drain(sink, data, size, &sink->error);
}

void sink_flush(struct sink *sink)
{
    if (!sink->drain)
        return;
    drain(sink, sink->held.data, sink->held.size);
    sink->held.size = 0;
}

void *sink_append(struct sink *sink, size_t size)
{
    if (sink->held.size >= DRAIN_SIZE)
        sink_flush(sink);
    void *room = buffer_reserve(&sink->held, size);
    sink->held.size += size;
    return room;
}

void sink_write(struct sink *sink, const void *data, size_t size)
{
    if (sink->drain && sink->held.size + size >= DRAIN_SIZE)
        sink_flush(sink);
    if (sink->drain && size >= DRAIN_SIZE)
        drain(sink, data, size);
    else
        buffer_append(&sink->held, data, size);
}

void sink_printf(struct sink *sink, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, args);
    va_end(args);

    va_start(args, format);
    vsnprintf(sink_append(sink, size + 1), size + 1, format, args);
    va_end(args);
    sink->held.size--; /* the NUL is no output */
}

bool sink_rewrite(struct sink *sink, const void *data, size_t size)
{
    sink_flush(sink);
    return sink->rewrite && !sink->failed && sink->rewrite(sink, data, size);
}

bool sink_ok(const struct sink *sink, struct error *err)
{
    if (sink->failed)
        *err = sink->error;
    return !sink->failed;
}

bool sink_close(struct sink *sink, struct error *err)
{
    struct error first = {0}, closing = {0};

    if (!sink)
        return true;
    sink_flush(sink);
    bool written = sink_ok(sink, &first);
    buffer_free(&sink->held);
    bool closed = !sink->close || sink->close(sink, &closing);
    if (!(written && closed) && err->status == STATUS_OK)
        *err = written ? closing : first;
    return written && closed;
}
