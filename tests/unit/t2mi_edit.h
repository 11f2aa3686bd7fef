/* A gateway's feed as a list of packets, for a test to edit and to carry again. */
#pragma once

#include "base/bits.h"
#include "base/crc.h"
#include "packets.h"
#include "t2gateway/gateway.h"
#include "t2mi/reader.h"

#define CODING "fec=short\nconstellation=64qam\nrate=1/2\nissy=off\n"

/* Four frames to a super-frame, with a FEF part after every second one. */
#define MANY_PLPS                                                                                  \
    "fft=2k\ndata-symbols=16\nframes=4\nl1-repetition=yes\nfef-length=12000\nfef-interval=2\n"     \
    "[plp 7]\n" CODING "ti-frames=2\nblocks=4,2\ninband=a\n"                                       \
    "[plp 3]\n" CODING "blocks=3,1,2\ninband=ab\n"                                                 \
    "[plp 5]\n" CODING "frame-interval=2\nfirst-frame=1\nblocks=2\n"

enum { PID = 0x47, MAX_ITEMS = 2000, MAX_ITEM = 1000 };

struct item {
    int type, superframe;
    int frame;   /* that it was sent in, from 0 */
    bool spoilt; /* it is to have a wrong CRC */
    int count;   /* packet_count, less its place in the list */
    size_t size;
    uint8_t payload[MAX_ITEM];
};

static struct item items[MAX_ITEMS];
static int item_count;

struct plp_feed_of_test {
    struct mode *mode;
    struct buffer stream;
    struct source *inputs[3];
    struct feed *feed;
};

/* Its inputs fill about this many frames. */
static inline struct plp_feed_of_test open_direct_feed(const char *mode_text, int frames)
{
    struct plp_feed_of_test f = {check_mode(mode_text, USES_ALL),
                                 .stream = make_stream(frames * 4, 0, 1)};

    for (int i = 0; i < f.mode->plp_count; i++)
        f.inputs[i] = source_open_memory(f.stream.data, f.stream.size);
    f.feed = feed_open(f.mode, f.inputs, FEED_TS, false);
    return f;
}

static inline void close_direct_feed(struct plp_feed_of_test *f)
{
    feed_close(f->feed);
    for (int i = 0; i < f->mode->plp_count; i++)
        source_close(f->inputs[i]);
    mode_free(f->mode);
    buffer_free(&f->stream);
}

static inline void make_items(const char *mode_text, int frames, struct t2mi_timestamp first)
{
    struct plp_feed_of_test direct = open_direct_feed(mode_text, frames);
    struct sink ts = {0};
    struct error err = {0};

    CHECK(gateway_run(direct.feed, PID, first, &ts, &err));
    struct source *in = source_open_memory(ts.held.data, ts.held.size);
    struct t2mi_reader *reader = t2mi_open(in, AUTO);
    int frame = 0;
    bool closed = false;
    item_count = 0;
    for (const struct t2mi_packet *p; (p = t2mi_read(reader, &err));) {
        CHECK(item_count < MAX_ITEMS && p->size <= MAX_ITEM && !p->damaged && !p->missing);
        frame += closed && p->type != T2MI_L1_FUTURE && p->type < T2MI_FEF_NULL;
        closed =
            p->type == T2MI_L1_CURRENT || p->type == T2MI_L1_FUTURE || p->type >= T2MI_FEF_NULL;
        items[item_count] = (struct item){p->type, p->superframe_idx, frame, .size = p->size};
        memcpy(items[item_count++].payload, p->payload, p->size);
    }
    t2mi_close(reader), source_close(in), close_direct_feed(&direct), buffer_free(&ts.held);
}

/* The first of this type from that frame. */
static inline int find_item(int type, int frame)
{
    for (int i = 0; i < item_count; i++)
        if (items[i].type == type && items[i].frame == frame)
            return i;
    CHECK_THAT(false, "frame %d has no packet of type 0x%02X", frame, type);
    return -1;
}

/* With `counted`, packet_count shows the gap. */
static inline void remove_item(int index, bool counted)
{
    memmove(items + index, items + index + 1, (--item_count - index) * sizeof *items);
    for (int i = index; i < item_count; i++)
        items[i].count += counted;
}

static inline void insert_item(int index, struct item item)
{
    memmove(items + index + 1, items + index, (item_count++ - index) * sizeof *items);
    items[index] = item;
}

static inline void swap_with_next(int index)
{
    struct item item = items[index];

    items[index] = items[index + 1];
    items[index + 1] = item;
}

/* Each packet begins a TS packet, and stuffing fills its last one. There is no PSI. */
static inline struct buffer carry_items(void)
{
    struct buffer ts = {0};

    for (int i = 0, counter = 0; i < item_count; i++) {
        const struct item *item = &items[i];
        uint8_t bytes[1 + MAX_ITEM + 10] = {
            0, item->type,      i + item->count, item->superframe << 4,
            0, item->size >> 5, item->size << 3};
        size_t bits = 8 * (6 + item->size), size = 1 + item->size + 10;

        memcpy(bytes + 7, item->payload, item->size);
        bits_write(bytes + 1, &(size_t){bits}, 32, crc32_bits(bytes + 1, bits) ^ item->spoilt);
        for (size_t at = 0, part; at < size; at += part) {
            part = MIN(size - at, 182);
            uint8_t packet[TS_PACKET] = {TS_SYNC, (at == 0) << 6, PID, 0x30 | counter++ % 16,
                                         183 - part};
            memcpy(packet + TS_PACKET - part, bytes + at, part);
            buffer_append(&ts, packet, TS_PACKET);
        }
    }
    return ts;
}

/*
 * Some order that clause 5.4 allows: BBFRAMEs move up to two frames earlier, L1-future up to three
 * later, and a FEF part into the next frame.
 */
static inline void shuffle_legally(uint64_t seed)
{
    struct rng rng = rng_seeded(seed, 0);

    for (int step = 0; step < 200 * item_count; step++) {
        int i = (int)rng_below(&rng, item_count - 2);
        const struct item *a = &items[i], *b = a + 1;
        bool a_waits =
            a->type == T2MI_L1_FUTURE
                ? b->frame < a->frame + 3
                : a->type == T2MI_FEF_NULL && b->type == T2MI_BBFRAME && b->frame == a->frame + 1;
        bool b_hurries = b->type == T2MI_BBFRAME && a->frame + 2 >= b->frame &&
                         (a->type != T2MI_BBFRAME || a->payload[1] != b->payload[1]);

        /* A timestamp and its L1-current stay together. */
        if (a->type == b->type ? !b_hurries : !a_waits && !b_hurries)
            continue;
        swap_with_next(i);
        if (items[i + 1].type == T2MI_L1_CURRENT)
            swap_with_next(i - 1);
        else if (items[i].type == T2MI_TIMESTAMP)
            swap_with_next(i + 1);
    }
}
