#include "stream/cf32_loop.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"

struct cf32_loop {
    struct source *source;
    int64_t count; /* read in this round */
    bool ended;
};

struct cf32_loop *cf32_loop_open(const char *path, struct error *err)
{
    struct source *source = source_open_file(path, err);

    if (!source)
        return NULL;
    struct cf32_loop *loop = NEW(struct cf32_loop, 1);
    loop->source = source;
    return loop;
}

static bool start_again(struct cf32_loop *loop, struct error *err)
{
    const char *name = loop->source->name;

    if (loop->count == 0)
        return fail(err, "%s is empty", name);
    loop->ended = !source_seek(loop->source, -loop->count * (int64_t)sizeof(cf32));
    if (loop->ended)
        log_note("warning: %s has ended after %" PRId64 " values; zeros follow", name, loop->count);
    loop->count = 0;
    return true;
}

bool cf32_loop_read(struct cf32_loop *loop, cf32 *values, int count, struct error *err)
{
    const char *name = loop->source->name;

    while (count > 0 && !loop->ended) {
        ssize_t bytes = source_read_all(loop->source, values, count * sizeof *values, err);
        if (bytes < 0)
            return false;
        if (bytes % sizeof *values)
            return fail(err, "%s ends inside a value; it must be cf32, of 8 bytes each", name);
        size_t got = bytes / sizeof *values, bad = cf32_first_bad(values, got);
        if (bad < got)
            return fail(err, "%s: value %" PRId64 " is NaN or infinite; it must be cf32", name,
                        loop->count + (int64_t)bad);
        loop->count += (int64_t)got;
        values += got;
        count -= (int)got;
        if (count > 0 && !start_again(loop, err))
            return false;
    }
    memset(values, 0, count * sizeof *values);
    return true;
}

void cf32_loop_close(struct cf32_loop *loop)
{
    if (loop)
        source_close(loop->source);
    free(loop);
}
