#include "demod/front_end/sample_buffer.h"

#include <stdlib.h>

enum { PIECE = 16384 }; /* samples of one read */

static size_t held_bytes(const struct sample_buffer *c)
{
    return (c->end - c->first) * sizeof(cf32);
}

static void resize(struct sample_buffer *c, size_t count)
{
    cf32 *samples = NEW(cf32, count + PIECE);
    if (c->samples)
        memcpy(samples, c->samples, held_bytes(c));
    free(c->samples);
    c->samples = samples;
    c->capacity = count + PIECE;
}

static void compact(struct sample_buffer *c)
{
    const cf32 *kept = c->samples + (c->wanted - c->first);

    c->first = c->wanted;
    memmove(c->samples, kept, held_bytes(c));
}

static void shift_later(struct sample_buffer *c, cf32 *x, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        cf32 read = x[i];
        x[i] = (cf32){c->carry, read.re};
        c->carry = read.im;
    }
}

void sample_buffer_shift_pairs(struct sample_buffer *c)
{
    size_t count = c->end - c->first;

    c->shifted = !c->shifted;
    if (c->shifted) {
        c->carry = 0;
        shift_later(c, c->samples, count);
        return;
    }
    for (size_t i = 0; i < count; i++)
        c->samples[i] = (cf32){c->samples[i].im, i + 1 < count ? c->samples[i + 1].re : c->carry};
}

void sample_buffer_reserve(struct sample_buffer *c, size_t count)
{
    if (c->wanted > c->first)
        compact(c);
    count = MAX(count, (size_t)(c->end - c->first));
    if (count + PIECE > c->capacity || c->capacity > count + count / 4 + HUGE_PAGE / sizeof(cf32))
        resize(c, count);
}

static void read_piece(struct sample_buffer *c)
{
    if (c->wanted > c->first && (size_t)(c->end - c->first) + PIECE > c->capacity)
        compact(c);
    size_t held = c->end - c->first;
    if (held + PIECE > c->capacity)
        resize(c, MAX(held + held / 2 + PIECE, held > 8 * PIECE ? c->expected : 0));
    ssize_t got = c->source->read(c->source, c->samples + held, PIECE * sizeof(cf32), &c->error);

    if (c->shifted && got > 0)
        shift_later(c, c->samples + held, got / sizeof(cf32));
    c->ended = got <= 0;
    c->end += c->ended ? 0 : got / (ssize_t)sizeof(cf32);
}

bool sample_buffer_reach(struct sample_buffer *c, int64_t end)
{
    while (c->end < end && !c->ended)
        read_piece(c);
    return c->end >= end;
}

void sample_buffer_release(struct sample_buffer *c, int64_t first)
{
    c->wanted = CLAMP(first, c->wanted, c->end);
    /* Moving more than is freed would make many small releases slow. */
    if (c->wanted - c->first > c->end - c->wanted)
        compact(c);
}

const cf32 *sample_buffer_held(const struct sample_buffer *c, int64_t *from, int64_t *to)
{
    *from = CLAMP(*from, c->wanted, c->end);
    *to = CLAMP(*to, *from, c->end);
    return c->samples ? c->samples + (*from - c->first) : NULL;
}

void sample_buffer_free(struct sample_buffer *c)
{
    free(c->samples);
}
