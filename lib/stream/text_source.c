#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "stream/source.h"

enum { READ_SIZE = 1 << 15 };

struct text_source {
    struct source source;
    struct source *bytes;
    struct text_decoder decoder;
    struct buffer raw, text;
    size_t start; /* of the unread text */
    bool ended;
    struct error failure; /* comes after the text before it */
};

static void decode_more(struct text_source *in)
{
    ssize_t got =
        in->bytes->read(in->bytes, buffer_reserve(&in->raw, READ_SIZE), READ_SIZE, &in->failure);

    in->raw.size += (size_t)MAX(got, 0);
    in->text.size = in->start = 0;
    ssize_t used = got < 0 ? -1
                           : text_decode_part(&in->decoder, in->raw.data, in->raw.size, got == 0,
                                              &in->text, &in->failure);
    buffer_drop(&in->raw, (size_t)MAX(used, 0));
    in->ended = got == 0 || used < 0;
}

static ssize_t text_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct text_source *in = (struct text_source *)source;

    while (in->start == in->text.size && !in->ended)
        decode_more(in);
    size = MIN(size, in->text.size - in->start);
    if (size) {
        memcpy(data, in->text.data + in->start, size);
        in->start += size;
    } else if (in->failure.status != STATUS_OK) {
        *err = in->failure;
        return -1;
    }
    return (ssize_t)size;
}

static bool text_would_wait(struct source *source)
{
    struct text_source *in = (struct text_source *)source;

    return in->start == in->text.size && source_would_wait(in->bytes);
}

static void text_close(struct source *source)
{
    buffer_free(&((struct text_source *)source)->raw);
    buffer_free(&((struct text_source *)source)->text);
    free(source);
}

struct source *source_open_text(struct source *bytes)
{
    struct text_source *in = NEW(struct text_source, 1);

    in->source = (struct source){
        .name = bytes->name, .read = text_read, .would_wait = text_would_wait, .close = text_close};
    in->bytes = bytes;
    return &in->source;
}
