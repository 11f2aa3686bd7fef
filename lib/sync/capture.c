#include "sync/capture.h"

#include <stdlib.h>

enum { PIECE = 16384 }; /* samples of one read */

static size_t held_bytes(const struct capture *c)
{
    return (c->end - c->first) * sizeof(cf32);
}

void capture_reserve(struct capture *c, size_t count)
{
    if (count + PIECE <= c->capacity)
        return;
    cf32 *samples = NEW(cf32, count + PIECE);
    if (c->samples)
        memcpy(samples, c->samples, held_bytes(c));
    free(c->samples);
    c->samples = samples;
    c->capacity = count + PIECE;
}

static void compact(struct capture *c)
{
    const cf32 *kept = c->samples + (c->wanted - c->first);

    c->first = c->wanted;
    memmove(c->samples, kept, held_bytes(c));
}

static void read_piece(struct capture *c)
{
    if (c->wanted > c->first && (size_t)(c->end - c->first) + PIECE > c->capacity)
        compact(c);
    size_t held = c->end - c->first;
    if (held + PIECE > c->capacity)
        capture_reserve(c, held + held / 2 + PIECE);
    ssize_t got = c->source->read(c->source, c->samples + held, PIECE * sizeof(cf32), &c->error);

    c->ended = got <= 0;
    c->end += c->ended ? 0 : got / (ssize_t)sizeof(cf32);
}

bool capture_reach(struct capture *c, int64_t end)
{
    while (c->end < end && !c->ended)
        read_piece(c);
    return c->end >= end;
}

void capture_release(struct capture *c, int64_t first)
{
    c->wanted = CLAMP(first, c->wanted, c->end);
    /* Moving more than is freed would make many small releases slow. */
    if (c->wanted - c->first > c->end - c->wanted)
        compact(c);
}

const cf32 *capture_held(const struct capture *c, int64_t *from, int64_t *to)
{
    *from = CLAMP(*from, c->wanted, c->end);
    *to = CLAMP(*to, *from, c->end);
    return c->samples ? c->samples + (*from - c->first) : NULL;
}

void capture_free(struct capture *c)
{
    free(c->samples);
}
