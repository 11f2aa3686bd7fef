#include "iq/sized_header.h"

#include <stdlib.h>

#include "iq/spool.h"

struct headed {
    struct sink sink;
    struct sink *file;
    struct header header;
    FILE *spool; /* or NULL */
    int64_t size;
};

static bool headed_drain(struct sink *sink, const void *data, size_t size, struct error *err)
{
    struct headed *headed = (struct headed *)sink;

    headed->size += (int64_t)size;
    if (headed->spool)
        return spool_write(headed->spool, data, size, err);
    sink_write(headed->file, data, size);
    sink_flush(headed->file);
    return sink_ok(headed->file, err);
}

static bool copy_spool(struct headed *headed, struct error *err)
{
    uint8_t bytes[1 << 16];
    ssize_t got = 0;

    if (headed->sink.failed || !spool_rewind(headed->spool, err))
        return false;
    headed->header.make(headed->header.context, headed->size, headed->file);
    while (!headed->file->failed && (got = spool_read(headed->spool, bytes, sizeof bytes, err)) > 0)
        sink_write(headed->file, bytes, (size_t)got);
    return got >= 0;
}

static bool headed_close(struct sink *sink, struct error *err)
{
    struct headed *headed = (struct headed *)sink;
    struct sink header = {0};
    bool ok = true;

    if (headed->spool) {
        ok = copy_spool(headed, err);
        fclose(headed->spool);
    } else {
        headed->header.make(headed->header.context, headed->size, &header);
        ok = sink_rewrite(headed->file, header.held.data, header.held.size) ||
             !headed->header.needs_size ||
             (sink_ok(headed->file, err) && fail(err, "cannot complete the output's header"));
        buffer_free(&header.held);
    }
    ok = ok && sink_ok(headed->file, err);
    free(headed);
    return ok;
}

struct sink *sized_header_open(struct sink *file, const struct header *header, struct error *err)
{
    FILE *spool = NULL;

    if (!header->needs_size || sink_rewrite(file, "", 0))
        header->make(header->context, header->needs_size ? 0 : -1, file);
    else if (!(spool = spool_open(err)))
        return NULL;

    struct headed *headed = NEW(struct headed, 1);
    *headed = (struct headed){
        {.drain = headed_drain, .close = headed_close}, file, *header, .spool = spool};
    return &headed->sink;
}
