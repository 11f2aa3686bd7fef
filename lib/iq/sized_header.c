#include "iq/sized_header.h"

#include <stdlib.h>

#include "iq/spool.h"

struct sized_body {
    struct sink sink;
    struct sink *file;
    struct sized_header header;
    FILE *spool; /* or NULL */
    int64_t size;
};

static bool body_drain(struct sink *sink, const void *data, size_t size, struct error *err)
{
    struct sized_body *body = (struct sized_body *)sink;

    body->size += (int64_t)size;
    if (body->spool)
        return spool_write(body->spool, data, size, err);
    sink_write(body->file, data, size);
    sink_flush(body->file);
    return sink_ok(body->file, err);
}

static bool copy_spool(struct sized_body *body, struct error *err)
{
    uint8_t bytes[1 << 16];
    ssize_t got = 0;

    if (body->sink.failed || !spool_rewind(body->spool, err))
        return false;
    body->header.make(body->header.context, body->size, body->file);
    while (!body->file->failed && (got = spool_read(body->spool, bytes, sizeof bytes, err)) > 0)
        sink_write(body->file, bytes, (size_t)got);
    return got >= 0;
}

static bool body_close(struct sink *sink, struct error *err)
{
    struct sized_body *body = (struct sized_body *)sink;
    struct sink header = {0};
    bool ok = true;

    if (body->spool) {
        ok = copy_spool(body, err);
        fclose(body->spool);
    } else {
        body->header.make(body->header.context, body->size, &header);
        ok = sink_rewrite(body->file, header.held.data, header.held.size) ||
             !body->header.needs_size ||
             (sink_ok(body->file, err) && fail(err, "cannot complete the output's header"));
        buffer_free(&header.held);
    }
    ok = ok && sink_ok(body->file, err);
    free(body);
    return ok;
}

struct sink *sized_header_open(struct sink *file, const struct sized_header *header,
                               struct error *err)
{
    FILE *spool = NULL;

    if (!header->needs_size || sink_rewrite(file, "", 0))
        header->make(header->context, header->needs_size ? 0 : -1, file);
    else if (!(spool = spool_open(err)))
        return NULL;

    struct sized_body *body = NEW(struct sized_body, 1);
    *body = (struct sized_body){
        {.drain = body_drain, .close = body_close}, file, *header, .spool = spool};
    return &body->sink;
}
