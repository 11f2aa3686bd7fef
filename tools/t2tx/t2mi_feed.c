#include "t2tx/t2mi_feed.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "baseband/bbframe.h"
#include "frame/cell_map.h"
#include "frame/l1_mode.h"
#include "t2mi/payloads.h"
#include "t2mi/timestamp.h"

enum { PLP_IDS = 256, MAX_FRAME_BYTES = 32 << 20 /* bytes for one frame */, NO_FRAME = -1 };

/* The BBFRAMEs of one PLP for one frame, scrambled. A lost one is all zeros. */
struct plp_bbframes {
    struct buffer bytes;
    size_t frame_size; /* 0 until a good one has come */
    int count;
};

struct frame {
    struct frame_order order;
    struct mode *mode;
    struct plp_bbframes plps[PLP_IDS];
};

/* A ring of three frames: being assembled, awaiting the next one's L1, and being sent. */
struct t2mi_feed {
    struct feed feed;
    struct t2mi_reader *reader;
    const struct mode *site;
    int bandwidth;
    struct error failure;

    struct frame frames[3], *assembling, *waiting, *latest;
    int assembling_idx;
    size_t assembled_bytes;
    const struct t2mi_packet *unused; /* that began the next frame */
    struct mode *sent_mode;
    struct l1 sent_l1;
    struct cell_map layout;
    bool started;
};

/* ---- Assembling one frame ---- */

static void add_bbframe(struct t2mi_feed *f, const struct t2mi_bbframe *frame, bool damaged)
{
    struct plp_bbframes *g = &f->assembling->plps[frame->plp_id];

    if (!damaged && !g->frame_size)
        g->frame_size = frame->size;
    size_t size = (size_t)++g->count * g->frame_size;
    if (size == 0 || (f->assembled_bytes += size - g->bytes.size) > MAX_FRAME_BYTES)
        return;
    memset(buffer_reserve(&g->bytes, size - g->bytes.size), 0, size - g->bytes.size);
    g->bytes.size = size;
    if (!damaged && frame->size == g->frame_size)
        bb_scramble(frame->bytes, g->bytes.data + size - frame->size, frame->size);
}

/* Where a frame's L1 packet is lost: that of the frame before, with what has come counted. */
static void conceal_lost_l1(struct t2mi_feed *f)
{
    struct frame_order *order = &f->assembling->order;
    const struct mode *mode = f->latest->mode;
    struct schedule *schedule = &order->l1.current;
    bool changed = false;

    order->l1 = f->latest->order.l1;
    order->bits = f->latest->order.bits;
    schedule->frame_idx = f->assembling_idx;
    for (int i = 0; i < mode->plp_count; i++) {
        int slice = plp_slice_in_frame(&mode->plps[i], schedule->frame_idx);
        int count = MIN(f->assembling->plps[mode->plps[i].id].count, mode->plps[i].blocks_max);
        int blocks = slice > 0 ? schedule->plps[i].blocks : slice == 0 ? count : 0;
        changed |= blocks != schedule->plps[i].blocks;
        schedule->plps[i].blocks = blocks;
    }
    if (changed)
        schedule_place(mode, schedule);
}

/* Reads to the end of a frame, and gives it L1. */
static bool assemble_frame(struct t2mi_feed *f)
{
    struct frame_order *order = &f->assembling->order;
    struct t2mi_bbframe frame;

    for (const struct t2mi_packet *p;
         (p = f->unused ? f->unused : t2mi_read(f->reader, &f->failure));) {
        f->unused = NULL;
        struct t2mi_timestamp stamp;
        f->bandwidth = !f->started && t2mi_timestamp(p, &stamp) ? stamp.bandwidth : f->bandwidth;
        if (!p->damaged && p->type == T2MI_L1_CURRENT)
            return t2mi_l1(p, &order->l1, &order->bits, &f->failure);
        if (!t2mi_bbframe(p, &frame))
            continue;
        if (!p->damaged && f->assembling_idx != NO_FRAME && frame.frame_idx != f->assembling_idx &&
            f->latest) {
            f->unused = p;
            conceal_lost_l1(f);
            return true;
        }
        f->assembling_idx = p->damaged ? f->assembling_idx : frame.frame_idx;
        add_bbframe(f, &frame, p->damaged);
    }
    return false;
}

/* Gives each PLP the BBFRAMEs that L1 promises, and returns whether all of them had come. */
static bool assign_bbframes(struct frame *frame)
{
    const struct schedule *schedule = &frame->order.l1.current;
    bool whole = true;

    for (int i = 0; i < frame->mode->plp_count; i++) {
        const struct plp *plp = &frame->mode->plps[i];
        struct plp_bbframes *g = &frame->plps[plp->id];
        size_t frame_size = plp_code(plp)->k_bch / 8, size = schedule->plps[i].blocks * frame_size;

        frame->order.data[i] = NULL;
        if (plp_slice_in_frame(plp, schedule->frame_idx) != 0 || size == 0)
            continue;
        whole &= g->count == schedule->plps[i].blocks;
        g->bytes.size = g->frame_size == frame_size ? MIN(g->bytes.size, size) : 0;
        memset(buffer_reserve(&g->bytes, size - g->bytes.size), 0, size - g->bytes.size);
        frame->order.data[i] = g->bytes.data;
    }
    return whole;
}

static void begin_frame(struct t2mi_feed *f, struct frame *frame)
{
    f->assembling = frame;
    f->assembling_idx = NO_FRAME;
    f->assembled_bytes = 0;
    for (int id = 0; id < PLP_IDS; id++) {
        buffer_free(&frame->plps[id].bytes);
        frame->plps[id] = (struct plp_bbframes){0};
    }
}

static bool check_l1(struct t2mi_feed *f, struct frame *frame)
{
    const struct l1 *l1 = &frame->order.l1;

    mode_free(frame->mode);
    if (!(frame->mode = mode_from_l1(l1, f->bandwidth, &f->failure)))
        return false;
    if (layout_build(&f->layout, frame->mode, l1->pre.l1_post_size, &l1->current, &f->failure))
        return true;
    error_prefix(&f->failure, "invalid L1 in the feed");
    return false;
}

/* The next frame, or NULL. Those before the first whole one are passed over. */
static struct frame *read_frame(struct t2mi_feed *f)
{
    while (f->failure.status == STATUS_OK && assemble_frame(f) && check_l1(f, f->assembling)) {
        struct frame *frame = f->assembling;
        f->started |= assign_bbframes(frame);
        f->latest = frame;
        begin_frame(f, &f->frames[(frame - f->frames + 1) % COUNT_OF(f->frames)]);
        if (f->started)
            return frame;
    }
    return NULL;
}

/* ---- Sending ---- */

static void select_mode(struct t2mi_feed *f, struct frame *frame)
{
    frame->order.new_mode = !f->sent_mode || !l1_same_mode(&frame->order.l1, &f->sent_l1);
    if (frame->order.new_mode) {
        if (f->sent_mode)
            log_note("the feed changes its mode");
        mode_free(f->sent_mode);
        f->sent_mode = mode_clone(frame->mode);
        f->sent_mode->miso =
            f->sent_mode->miso && f->site->miso ? f->site->miso : f->sent_mode->miso;
        f->sent_mode->papr_clip = f->site->papr_clip;
        f->sent_mode->papr_iterations = f->site->papr_iterations;
        f->sent_l1 = frame->order.l1;
    }
    frame->order.mode = f->sent_mode;
}

static struct frame_order *next_order(struct feed *base, struct error *err)
{
    struct t2mi_feed *f = (struct t2mi_feed *)base;
    struct frame *frame = f->waiting ? f->waiting : read_frame(f);

    if (!frame) {
        *err = f->failure;
        return NULL;
    }
    struct l1 *l1 = &frame->order.l1;
    f->waiting = l1->pre.l1_repetition_flag ? read_frame(f) : NULL;
    l1->next = f->waiting ? f->waiting->order.l1.current : l1->current;
    l1->next.frame_idx = (l1->current.frame_idx + 1) % l1->pre.num_t2_frames;
    l1_write_schedules(l1, &frame->order.bits);
    select_mode(f, frame);
    return &frame->order;
}

static void close_feed(struct feed *base)
{
    struct t2mi_feed *f = (struct t2mi_feed *)base;

    for (int i = 0; i < COUNT_OF(f->frames); i++) {
        begin_frame(f, &f->frames[i]);
        mode_free(f->frames[i].mode);
    }
    mode_free(f->sent_mode);
    layout_free(&f->layout);
    free(f);
}

struct feed *t2mi_feed_open(struct t2mi_reader *reader, const struct mode *site, int *bandwidth,
                            struct error *err)
{
    struct t2mi_feed *f = NEW(struct t2mi_feed, 1);

    f->feed = (struct feed){.next = next_order, .close = close_feed};
    f->reader = reader;
    f->site = site;
    f->bandwidth = site->bandwidth;
    begin_frame(f, f->frames);
    f->waiting = read_frame(f);
    *bandwidth = f->bandwidth;
    if (f->waiting)
        return &f->feed;
    *err = f->failure;
    if (err->status == STATUS_OK)
        error_set(err, STATUS_INPUT, "the feed holds no whole T2 frame: %s",
                  f->latest ? "each lacks baseband frames" : "it has no L1 packet");
    close_feed(&f->feed);
    return NULL;
}
