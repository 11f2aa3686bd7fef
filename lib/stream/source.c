#include "stream/source.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

struct memory_source {
    struct source source;
    const uint8_t *data;
    size_t size, left;
};

static ssize_t memory_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct memory_source *memory = (struct memory_source *)source;

    (void)err;
    size = MIN(size, memory->left);
    if (size) {
        memcpy(data, memory->data, size);
        memory->data += size;
        memory->left -= size;
    }
    return (ssize_t)size;
}

static bool memory_seek(struct source *source, int64_t bytes)
{
    struct memory_source *memory = (struct memory_source *)source;

    bytes = CLAMP(bytes, -(int64_t)(memory->size - memory->left), (int64_t)memory->left);
    if (bytes) {
        memory->data += bytes;
        memory->left -= (size_t)bytes;
    }
    return true;
}

static void memory_close(struct source *source)
{
    free(source);
}

struct source *source_open_memory(const void *data, size_t size)
{
    struct memory_source *memory = NEW(struct memory_source, 1);

    memory->source = (struct source){
        .name = "memory", .read = memory_read, .close = memory_close, .seek = memory_seek};
    memory->data = data;
    memory->size = memory->left = size;
    return &memory->source;
}

ssize_t source_read_all(struct source *source, void *data, size_t size, struct error *err)
{
    size_t have = 0;

    while (have < size) {
        ssize_t got = source->read(source, (uint8_t *)data + have, size - have, err);
        if (got < 0)
            return -1;
        if (got == 0)
            break;
        have += (size_t)got;
    }
    return (ssize_t)have;
}

bool source_would_wait(struct source *source)
{
    return source->would_wait && source->would_wait(source);
}

bool source_seek(struct source *source, int64_t bytes)
{
    return source->seek && source->seek(source, bytes);
}

char *source_read_text(struct source *source, size_t limit, struct error *err)
{
    enum { STEP = 1 << 14 };
    struct buffer bytes = {0};
    char *text = NULL;
    ssize_t got;

    while ((got = source->read(source, buffer_reserve(&bytes, STEP), STEP, err)) > 0 &&
           bytes.size + (size_t)got <= limit)
        bytes.size += (size_t)got;
    if (got > 0)
        error_set(err, STATUS_INPUT, "%s: longer than the limit of %zu bytes", source->name, limit);
    else if (got == 0 && !(text = text_decode(bytes.data, bytes.size, err)))
        error_prefix(err, "%s", source->name);
    buffer_free(&bytes);
    return text;
}

void source_close(struct source *source)
{
    if (source)
        source->close(source);
}
