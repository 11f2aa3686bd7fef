#include "t2tx/t2mi_feed.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/log.h"
#include "baseband/bbframe.h"
#include "frame/cell_map.h"
#include "frame/l1_mode.h"
#include "t2tx/t2mi_content.h"

struct t2mi_feed {
    struct feed feed;
    struct t2mi_reader *reader;
    struct t2mi_assembler *assembler;
    struct t2mi_site site;
    struct t2mi_content content;
    int bandwidth;
    bool ended, started, order_is_new;
    struct error failure;

    struct frame_order order;
    struct mode *mode;
    struct cell_map cell_map;
    struct buffer bbframes[MAX_PLPS]; /* in the mode's order */
    int usual_blocks[T2MI_PLP_IDS];   /* of each PLP's last interleaving frame */
    struct {
        int64_t l1, inband, bbframes, splices;
    } lost;
    int64_t unused_packets;
};

/* ---- L1 that the feed lacks ---- */

/*
 * For a frame whose L1-current is lost: counts the BBFRAMEs that came. Where none did, the frame
 * keeps the usual number, all lost, so that a receiver sees the loss.
 */
static void conceal_l1(struct t2mi_feed *f, struct t2mi_frame *frame,
                       const struct schedule *previous)
{
    struct t2mi_plp_count counts[T2MI_PLP_IDS];
    struct schedule *schedule = &frame->l1.current;
    struct error unfit;
    bool any_came = false, changed = false;

    t2mi_count_bbframes(frame, counts);
    for (int id = 0; id < T2MI_PLP_IDS; id++)
        any_came |= counts[id].blocks > 0;
    *schedule = *previous;
    schedule->frame_idx = frame->frame_idx;
    for (int i = 0; i < f->mode->plp_count; i++) {
        const struct plp *plp = &f->mode->plps[i];
        int slice = plp_slice_in_frame(plp, frame->frame_idx), usual = f->usual_blocks[plp->id];
        int blocks = slice < 0                ? 0
                     : slice == 0 && any_came ? MIN(counts[plp->id].blocks, plp->blocks_max)
                                              : usual;
        changed |= blocks != schedule->plps[i].blocks;
        schedule->plps[i].blocks = blocks;
    }
    if (changed)
        schedule_place(f->mode, schedule);
    if (!cell_map_build(&f->cell_map, f->mode, frame->l1.pre.l1_post_size, schedule, &unfit))
        *schedule = (struct schedule){.frame_idx = frame->frame_idx};
    l1_write_schedules(&frame->l1, &frame->bits);
}

/* Clause 5.3: from L1-future, or failing that from the next frame's L1-current. */
static void fill_in_repetition(struct t2mi_feed *f, struct t2mi_frame *frame, struct t2mi_bits next)
{
    struct l1 *l1 = &frame->l1;

    if (!l1->pre.l1_repetition_flag || t2mi_put_repetition(next, l1, &frame->bits))
        return;
    if (frame->next && frame->next->l1_lost)
        conceal_l1(f, frame->next, &l1->current);
    l1->next = frame->next ? frame->next->l1.current : l1->current;
    l1->next.frame_idx = (l1->current.frame_idx + 1) % l1->pre.num_t2_frames;
    l1_write_schedules(l1, &frame->bits);
}

/* ---- Baseband frames ---- */

/* Clause 5.2.1. Some gateways leave the signalling in the BBFRAME, and send no L1-future. */
static void fill_in_inband(struct t2mi_feed *f, const struct plp *plp, uint8_t *bbframe,
                           size_t size, struct t2mi_bits inband)
{
    size_t at = t2mi_inband_at(bbframe), first = CEIL_DIV(at, 8);

    if (inband.count && at + inband.count <= 8 * size)
        bits_copy(bbframe, at, inband.bytes, 0, inband.count);
    else if (plp->inband && (first >= size || all_zero(bbframe + first, size - first)))
        f->lost.inband++;
}

/* One PLP's BBFRAMEs, scrambled. Lost ones are zeros, placed where packets went missing. */
static const void *gather_bbframes(struct t2mi_feed *f, const struct t2mi_frame *frame, int i,
                                   int came, struct t2mi_bits inband)
{
    const struct plp *plp = &f->mode->plps[i];
    int due = frame->l1.current.plps[i].blocks, shortfall = MAX(due - came, 0), block = 0,
        placed = 0;
    size_t size = plp_code(plp)->k_bch / 8;
    uint8_t *out = memset(buffer_reserve(&f->bbframes[i], due * size), 0, due * size);
    const struct t2mi_packet *previous = NULL;
    struct t2mi_bbframe bbframe;

    for (const struct t2mi_node *node = frame->packets; node && block < due; node = node->next) {
        if (!t2mi_bbframe(&node->packet, &bbframe) || bbframe.plp_id != plp->id)
            continue;
        int gap = previous ? (int)MIN(node->packet.lost_before - previous->lost_before, shortfall)
                  : bbframe.is_first ? 0
                                     : shortfall;
        shortfall -= gap;
        block += gap;
        uint8_t *slot = out + block * size;
        if (bbframe.size == size) {
            memcpy(slot, bbframe.bytes, size);
            if (block == 0)
                fill_in_inband(f, plp, slot, size, inband);
            bb_scramble(slot, slot, size);
            placed++;
        }
        block++;
        previous = &node->packet;
    }
    f->lost.bbframes += due - placed;
    f->unused_packets -= placed;
    return out;
}

/* Whether the recording began before each of the frame's interleaving frames did. */
static bool is_whole(const struct t2mi_frame *frame, const struct t2mi_plp_count *counts)
{
    bool whole = !frame->l1_lost;

    for (int i = 0; i < frame->l1.conf.num_plp; i++) {
        struct t2mi_plp_count count = counts[frame->l1.conf.plps[i].id];
        whole &= count.has_first || count.blocks >= t2mi_blocks_due(frame, i);
    }
    return whole;
}

/* ---- Orders ---- */

/* Addressing takes effect between super-frames, where no interleaving frame is under way. */
static bool select_mode(struct t2mi_feed *f, struct t2mi_frame *frame)
{
    bool new_settings = (!f->started || frame->frame_idx == 0) && site_commit(&f->site);

    site_edit_l1(&f->site, frame);
    bool new_l1 = !f->mode || !l1_same_mode(&frame->l1, &f->order.l1);
    f->order.new_mode = new_l1 || new_settings || !f->started;
    if (!f->order.new_mode)
        return true;
    if (new_l1 && f->started)
        log_note("the feed changes its mode");
    struct mode *mode = mode_from_l1(&frame->l1, f->bandwidth, &f->failure);
    if (!mode)
        return false;
    mode->ace = (frame->l1.pre.papr & PAPR_ACE) != 0;
    site_complete_mode(&f->site, mode);
    mode_free(f->mode);
    f->order.mode = f->mode = mode;
    return true;
}

static bool settle_l1(struct t2mi_feed *f, struct t2mi_frame *frame)
{
    site_take_addressing(&f->site, frame);
    if (!f->started && frame->next)
        site_take_addressing(&f->site, frame->next);
    if (!f->started && frame->has_timestamp)
        f->bandwidth = frame->timestamp.bandwidth;
    if (!select_mode(f, frame))
        return false;
    if (frame->l1_lost)
        conceal_l1(f, frame, &f->order.l1.current);
    for (int i = 0; i < f->mode->plp_count; i++)
        if (plp_slice_in_frame(&f->mode->plps[i], frame->frame_idx) >= 0)
            f->usual_blocks[f->mode->plps[i].id] = frame->l1.current.plps[i].blocks;
    f->order.l1 = frame->l1;
    if (cell_map_build(&f->cell_map, f->mode, frame->l1.pre.l1_post_size, &frame->l1.current,
                       &f->failure))
        return true;
    error_prefix(&f->failure, "invalid L1 in the feed");
    return false;
}

static void count_packets(struct t2mi_feed *f, const struct t2mi_frame *frame)
{
    for (const struct t2mi_node *node = frame->packets; node; node = node->next)
        f->unused_packets += node->packet.type == T2MI_BBFRAME;
    for (const struct t2mi_node *node = frame->strays; node; node = node->next)
        f->unused_packets +=
            node->packet.type != T2MI_TIMESTAMP && node->packet.type != T2MI_L1_FUTURE;
    f->lost.l1 += frame->l1_lost;
    f->lost.splices += frame->spliced;
}

static void make_order(struct t2mi_feed *f, struct t2mi_frame *frame,
                       const struct t2mi_plp_count *counts)
{
    struct t2mi_future future = {0};

    if (frame->future && !t2mi_future(frame->future, &future))
        future = (struct t2mi_future){0};
    count_packets(f, frame);
    fill_in_repetition(f, frame, future.next);
    f->order.l1 = frame->l1;
    f->order.bits = frame->bits;
    for (int i = 0; i < f->mode->plp_count; i++) {
        const struct plp *plp = &f->mode->plps[i];
        bool begins =
            plp_slice_in_frame(plp, frame->frame_idx) == 0 && frame->l1.current.plps[i].blocks;
        f->order.data[i] =
            begins ? gather_bbframes(f, frame, i, counts[plp->id].blocks, future.inband[plp->id])
                   : NULL;
    }
    t2mi_content_fill(&f->content, frame, &f->site, &f->order);
}

/* After a failure, the frames that were good before it are still given. */
static struct t2mi_frame *read_frame(struct t2mi_feed *f)
{
    struct t2mi_frame *frame;

    while (!(frame = t2mi_assembler_pop(f->assembler)) && !f->ended) {
        const struct t2mi_packet *packet = t2mi_read(f->reader, &f->failure);
        f->ended = !packet || !t2mi_assembler_push(f->assembler, packet, &f->failure);
        if (f->ended)
            t2mi_assembler_end(f->assembler);
    }
    return frame;
}

/* Frames before the first whole one are passed over. */
static bool advance(struct t2mi_feed *f)
{
    struct t2mi_plp_count counts[T2MI_PLP_IDS];

    for (struct t2mi_frame *frame; (frame = read_frame(f)) && settle_l1(f, frame);) {
        t2mi_count_bbframes(frame, counts);
        if (f->started || is_whole(frame, counts)) {
            f->started = true;
            make_order(f, frame, counts);
            return true;
        }
    }
    return false;
}

static struct frame_order *next_order(struct feed *base, struct error *err)
{
    struct t2mi_feed *f = (struct t2mi_feed *)base;
    bool ready = f->order_is_new || advance(f);

    f->order_is_new = false;
    if (!ready)
        *err = f->failure;
    return ready ? &f->order : NULL;
}

static void report_count(int64_t count, const char *what)
{
    if (count)
        log_note("%s: %" PRId64, what, count);
}

static void close_feed(struct feed *base)
{
    struct t2mi_feed *f = (struct t2mi_feed *)base;

    report_count(f->lost.l1, "frames without L1-current, sent with that of the frame before");
    report_count(f->lost.bbframes, "lost baseband frames, sent as zeros");
    report_count(
        f->lost.inband,
        "interleaving frames sent without their in-band signalling, for lack of L1-future");
    report_count(f->lost.splices, "jumps in the feed's time that the signal does not follow");
    report_count(
        f->unused_packets + f->content.malformed,
        "packets left out, as they are malformed, of an unknown type, or belong to no frame");
    for (int i = 0; i < MAX_PLPS; i++)
        buffer_free(&f->bbframes[i]);
    t2mi_content_free(&f->content);
    t2mi_assembler_close(f->assembler);
    mode_free(f->mode);
    cell_map_free(&f->cell_map);
    free(f);
}

struct feed *t2mi_feed_open(struct t2mi_reader *reader, const struct mode *site, int tx_id,
                            const struct mode **first_mode, struct error *err)
{
    struct t2mi_feed *f = NEW(struct t2mi_feed, 1);

    f->feed = (struct feed){.next = next_order, .close = close_feed};
    f->reader = reader;
    f->assembler = t2mi_assembler_open();
    f->bandwidth = site->bandwidth;
    site_init(&f->site, site, tx_id);
    f->order_is_new = advance(f);
    *first_mode = f->mode;
    if (f->order_is_new)
        return &f->feed;
    *err = f->failure;
    if (err->status == STATUS_OK)
        error_set(err, STATUS_INPUT, "the feed holds no whole T2 frame: %s",
                  f->mode ? "each lacks baseband frames" : "it has no L1 packet");
    close_feed(&f->feed);
    return NULL;
}
