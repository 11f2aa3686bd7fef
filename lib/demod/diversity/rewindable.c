#include "demod/diversity/rewindable.h"

#include <stdlib.h>

#include "iq/replay.h"

struct rewindable {
    struct source source; /* reads `input` */
    struct input input;
    struct source borrowed; /* the input's source: reads `from`, and leaves it open */
    struct source *from;
    struct error failure; /* of `from`, to be met again on the second reading */
};

static struct rewindable *owner_of(struct source *borrowed)
{
    return (struct rewindable *)((char *)borrowed - offsetof(struct rewindable, borrowed));
}

static ssize_t borrowed_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct rewindable *r = owner_of(source);
    ssize_t got = r->failure.status ? -1 : r->from->read(r->from, data, size, &r->failure);

    if (got < 0)
        *err = r->failure;
    return got;
}

static bool borrowed_seek(struct source *source, int64_t bytes)
{
    return source_seek(owner_of(source)->from, bytes);
}

static void borrowed_close(struct source *source)
{
    (void)source;
}

static ssize_t rewindable_read(struct source *source, void *data, size_t size, struct error *err)
{
    return input_read(&((struct rewindable *)source)->input, data, size, err);
}

static void rewindable_close(struct source *source)
{
    input_close(&((struct rewindable *)source)->input);
    free(source);
}

struct source *rewindable_open(struct source *from, struct error *err)
{
    struct rewindable *r = NEW(struct rewindable, 1);

    r->source = (struct source){from->name, rewindable_read, .close = rewindable_close};
    r->borrowed =
        (struct source){from->name, borrowed_read, .close = borrowed_close, .seek = borrowed_seek};
    r->from = from;
    r->input.source = &r->borrowed;
    replay_begin(&r->input, err);
    return &r->source;
}

bool rewindable_rewind(struct source *source, struct error *err)
{
    return replay_rewind(&((struct rewindable *)source)->input, 0, err);
}
