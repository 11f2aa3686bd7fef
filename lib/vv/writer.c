#include "vv/writer.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/bits.h"

enum { LINE_BITS = 64, LINE_BYTES = 32, NUMBER_SIZE = sizeof "+1.000000e+00" - 1 };

struct writer {
    struct sink sink;
    struct sink *out;
    struct vv_cursor cursor;
    enum point_type type;
    int64_t left;          /* elements of the open block */
    struct buffer pending; /* raw bytes that do not yet fill a line */
};

int64_t vv_open_block(struct vv_cursor *cursor, struct sink *out)
{
    const struct vv_layout *layout = &cursor->layout;
    int64_t blocks;

    for (;; cursor->frame++) {
        if (cursor->block == 0 && !vv_holds_packets(layout->point))
            sink_printf(out, "# frame %" PRId64 " \n", cursor->frame + 1);
        if ((blocks = vv_blocks(layout, cursor->frame)))
            break;
    }
    if (layout->point != TP_TIME_INTERLEAVED)
        sink_printf(out, "# block %" PRId64 " of %" PRId64 "\n", cursor->block + 1, blocks);

    int64_t size = vv_block_size(layout, cursor->frame, cursor->block);
    cursor->block = (cursor->block + 1) % blocks;
    cursor->frame += cursor->block == 0;
    return size;
}

/*
 * As "%+e", several times as fast. Up to 10^12, a power of ten times a float is exact in a double,
 * so that the rounding is printf's.
 */
static void print_number(float value, char end, struct sink *out)
{
    enum { DIGITS = 7, LEAST_EXPONENT = -6, FIRST_OF_8_DIGITS = 10000000 };
    double scaled = fabsf(value);
    int exponent = DIGITS - 1;

    for (; 10 * scaled < FIRST_OF_8_DIGITS && exponent > LEAST_EXPONENT; exponent--)
        scaled *= 10;
    double rounded = rint(scaled);
    if (value != 0 && !(10 * scaled >= FIRST_OF_8_DIGITS && rounded < FIRST_OF_8_DIGITS)) {
        sink_printf(out, "%+e%c", value, end);
        return;
    }

    char *text = memcpy(sink_append(out, NUMBER_SIZE + 1), "+0.000000e+00", NUMBER_SIZE + 1);
    text[NUMBER_SIZE] = end;
    if (value == 0)
        return;
    for (int at = DIGITS + 1, digits = (int)rounded; at > 0; at -= 1 + (at == 3), digits /= 10)
        text[at] = (char)('0' + digits % 10);
    text[0] = value < 0 ? '-' : '+';
    text[NUMBER_SIZE - 3] = exponent < 0 ? '-' : '+';
    text[NUMBER_SIZE - 1] = (char)('0' + abs(exponent));
}

static void print_line(enum point_type type, const uint8_t *raw, int count, struct sink *out)
{
    if (type == POINT_COMPLEX) {
        cf32 value;
        memcpy(&value, raw, sizeof value);
        print_number(value.re, ' ', out);
        print_number(value.im, '\n', out);
        return;
    }

    int digits = type == POINT_BITS ? count : 2 * count;
    char *text = sink_append(out, digits + 1);
    for (int i = 0; i < digits; i++)
        text[i] = "0123456789ABCDEF"[type == POINT_BITS ? bit_get(raw, i)
                                                        : raw[i / 2] >> (i % 2 ? 0 : 4) & 0xFU];
    text[digits] = '\n';
}

/* Returns the bytes that it has used. At the end of the stream, that is all of them. */
static size_t print_lines(struct writer *w, const uint8_t *raw, size_t size, bool last)
{
    int in_line = w->type == POINT_BITS ? LINE_BITS : w->type == POINT_BYTES ? LINE_BYTES : 1;
    size_t at = 0;

    while (size - at >= vv_raw_size(w->type, 1)) {
        if (w->left == 0)
            w->left = vv_open_block(&w->cursor, w->out);
        int count = (int)MIN(w->left, in_line);
        if (vv_raw_size(w->type, count) > size - at) {
            if (!last)
                break;
            count = (int)(size - at) * (w->type == POINT_BITS ? 8 : 1);
        }
        print_line(w->type, raw + at, count, w->out);
        at += vv_raw_size(w->type, count);
        w->left -= count;
    }
    return at;
}

static bool drain(struct sink *sink, const void *data, size_t size, struct error *err)
{
    struct writer *w = (struct writer *)sink;

    buffer_append(&w->pending, data, size);
    if (!vv_holds_packets(w->cursor.layout.point))
        buffer_drop(&w->pending, print_lines(w, w->pending.data, w->pending.size, false));
    sink_flush(w->out);
    return sink_ok(w->out, err);
}

static bool close_writer(struct sink *sink, struct error *err)
{
    struct writer *w = (struct writer *)sink;
    struct vv_layout *layout = &w->cursor.layout;
    struct sink *out = w->out;

    if (vv_holds_packets(layout->point))
        layout->packets = CEIL_DIV((int64_t)w->pending.size, vv_block_size(layout, 0, 0));
    print_lines(w, w->pending.data, w->pending.size, true);
    buffer_free(&w->pending);
    free(w);
    return sink_ok(out, err);
}

struct sink *vv_writer_open(const struct vv_layout *layout, struct sink *out)
{
    struct writer *w = NEW(struct writer, 1);

    *w = (struct writer){.sink = {.drain = drain, .close = close_writer},
                         .out = out,
                         .cursor.layout = *layout,
                         .type = test_points[layout->point].type};
    return &w->sink;
}
