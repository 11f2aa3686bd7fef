#include "t2mi/check.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "t2mi/assembler.h"

#define MAX_FRAME_SECONDS 0.25

/* In the order of clauses 11.2.2.1 to 11.2.2.10. */
enum check {
    TYPE_1,
    TYPE_2,
    PACKET_COUNT,
    CRC,
    PAYLOAD,
    NUM_BLOCKS,
    ORDER,
    TIMESTAMP,
    DISCONTINUITY,
    FRAME_LENGTH,
    CHECKS
};

static const char *const check_names[CHECKS] = {
    "T2MI_packet_type_error_1",
    "T2MI_packet_type_error_2",
    "T2MI_packet_count_error",
    "T2MI_CRC_error",
    "T2MI_payload_error",
    "T2MI_plp_num_blocks_error",
    "T2MI_transmission_order_error",
    "T2MI_DVB-T2_Timestamp_error",
    "T2MI_DVB-T2_Timestamp_discontinuity",
    "T2MI_T2_frame_length_error",
};

enum { SHOWN_FAULTS = 5, NO_TYPE = -1 };

struct checker {
    struct result {
        bool applied;
        int64_t faults;
        struct sink shown; /* the first few, as TAP comments */
    } results[CHECKS];
    char place[64]; /* where the next fault lies */
    int bandwidth;

    int64_t packets;
    int last_type; /* of those whose order is fixed; NO_TYPE after a loss */
    int closed_superframe, closed_frame;
    bool opens_with_l1; /* the first timestamp was before the recording */

    int64_t frames;
    bool ended;
    bool plp_begun[T2MI_PLP_IDS];
    int64_t future_delay; /* the most frames by which an L1-future has followed; -1 for none */
    bool has_forecast;
    struct schedule forecast; /* L1DYN_NEXT of the frame before */
    int forecast_plps;

    struct superframe {
        bool timed;
        int idx, frame_idx;
        struct t2mi_timestamp stamp;
        int64_t samples;
    } superframe; /* of the last frame that had a timestamp */
};

/* One trial of a check. */
PRINTF_LIKE(4, 5)
static void require(struct checker *c, enum check check, bool holds, const char *format, ...)
{
    struct result *result = &c->results[check];
    char text[sizeof(struct error)];
    va_list args;

    result->applied = true;
    if (holds || ++result->faults > SHOWN_FAULTS)
        return;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    sink_printf(&result->shown, "# %s: %s\n", c->place, text);
}

/* ---- Packet by packet ---- */

/* TS 102 773, 5.4: a frame's data, its timestamp, any bias cells, and then its L1-current. */
static void check_order(struct checker *c, const struct t2mi_packet *p)
{
    bool closing = c->last_type == T2MI_TIMESTAMP || c->last_type == T2MI_BIAS_CELLS;

    if (p->type != T2MI_TIMESTAMP && !t2mi_has_frame_idx(p))
        return;
    bool fits = p->type == T2MI_BIAS_CELLS ? c->last_type == T2MI_TIMESTAMP
                                           : p->type == T2MI_L1_CURRENT || !closing;
    require(c, ORDER, fits || c->last_type == NO_TYPE, "type 0x%02X follows type 0x%02X", p->type,
            c->last_type);
    if (p->type <= T2MI_ARBITRARY_CELLS)
        require(c, ORDER,
                p->superframe_idx != c->closed_superframe || p->payload[0] != c->closed_frame,
                "data for frame %d follows its L1-current", p->payload[0]);
    if (p->type == T2MI_L1_CURRENT) {
        c->opens_with_l1 |=
            c->closed_frame < 0 && (c->last_type == NO_TYPE || c->last_type == T2MI_BIAS_CELLS);
        c->closed_superframe = p->superframe_idx;
        c->closed_frame = p->payload[0];
    }
    c->last_type = p->type;
}

static void check_packet(struct checker *c, const struct t2mi_packet *p)
{
    snprintf(c->place, sizeof c->place, "packet %" PRId64, ++c->packets);
    require(c, CRC, !p->damaged, "its CRC is wrong, or it is cut short");
    require(c, PACKET_COUNT, !p->missing, "packet_count skips %d", p->missing);
    if (p->damaged || p->missing)
        c->last_type = NO_TYPE;
    if (!p->damaged)
        check_order(c, p);
}

/* ---- Frame by frame ---- */

/* Whether the recording ends before this frame's L1-future was due. */
static bool future_is_cut_off(const struct checker *c, const struct t2mi_frame *frame)
{
    int64_t following = 0, interleaving = t2mi_longest_interleaving(&frame->l1);

    for (const struct t2mi_frame *f = frame->next; f; f = f->next)
        following++;
    /* In-band type A describes up to two interleaving frames on; a feed with none gets one. */
    return c->ended && following <= (c->future_delay < 0 ? interleaving
                                                         : MAX(c->future_delay, 2 * interleaving));
}

static void check_mandatory_packets(struct checker *c, const struct t2mi_frame *frame)
{
    require(c, TYPE_1, frame->has_timestamp || (c->frames == 0 && c->opens_with_l1),
            "it has no timestamp");
    for (const struct t2mi_node *node = frame->packets; node; node = node->next)
        if (&node->packet == frame->future) {
            require(c, ORDER, node->frames_before > c->frames, "L1-future comes before L1-current");
            c->future_delay = MAX(c->future_delay, node->frames_before - c->frames - 1);
        }
    if (t2mi_needs_future(&frame->l1))
        require(c, TYPE_1, frame->future || future_is_cut_off(c, frame),
                "it has in-band signalling or L1 repetition, but no L1-future");
}

static void check_plp(struct checker *c, const struct t2mi_frame *frame, int i,
                      struct t2mi_plp_count count)
{
    const struct l1_plp *plp = &frame->l1.conf.plps[i];
    int due = t2mi_blocks_due(frame, i);

    if (!t2mi_begins_interleaving(plp, frame->frame_idx)) {
        require(c, TYPE_2, count.blocks == 0,
                "it has BBFRAMEs of PLP %d, but begins no interleaving frame of it", plp->id);
        return;
    }
    /* BBFRAMEs may come an interleaving frame and T_max1 early, and so before the recording. */
    c->plp_begun[plp->id] |= count.has_first || c->frames > t2mi_interleaving_frames(plp) + 1;
    if (!c->plp_begun[plp->id] && count.blocks < due)
        return;
    for (int k = 0; k < 2; k++) /* both clauses ask for this */
        require(c, k ? NUM_BLOCKS : TYPE_2, count.blocks == due,
                "PLP %d has %d BBFRAMEs, and PLP_NUM_BLOCKS is %d", plp->id, count.blocks, due);
    if (c->has_forecast && c->forecast_plps == frame->l1.conf.num_plp)
        require(c, TYPE_2, count.blocks == c->forecast.plps[i].blocks,
                "PLP %d has %d BBFRAMEs, and L1-future announced %d", plp->id, count.blocks,
                c->forecast.plps[i].blocks);
}

static void check_bbframes(struct checker *c, const struct t2mi_frame *frame)
{
    struct t2mi_plp_count counts[T2MI_PLP_IDS];
    bool listed[T2MI_PLP_IDS] = {0};
    struct t2mi_bbframe stray;

    t2mi_count_bbframes(frame, counts);
    for (int i = 0; i < frame->l1.conf.num_plp; i++) {
        listed[frame->l1.conf.plps[i].id] = true;
        check_plp(c, frame, i, counts[frame->l1.conf.plps[i].id]);
    }
    for (int id = 0; id < T2MI_PLP_IDS; id++)
        if (counts[id].blocks)
            require(c, PAYLOAD, listed[id], "it has BBFRAMEs of PLP %d, which L1 does not list",
                    id);
    for (const struct t2mi_node *node = frame->strays; node; node = node->next)
        if (t2mi_bbframe(&node->packet, &stray))
            require(c, TYPE_2, false,
                    "a BBFRAME of PLP %d names super-frame %d, frame %d, out of turn", stray.plp_id,
                    node->packet.superframe_idx, stray.frame_idx);
}

static void note_forecast(struct checker *c, struct t2mi_frame *frame)
{
    struct t2mi_future future;
    bool parses = frame->future && t2mi_future(frame->future, &future);

    c->has_forecast = parses && t2mi_put_repetition(future.next, &frame->l1, &frame->bits);
    c->forecast = frame->l1.next;
    c->forecast_plps = frame->l1.conf.num_plp;
    if (frame->future)
        require(c, TYPE_1, frame->l1.pre.l1_repetition_flag ? c->has_forecast : parses,
                "its L1-future is malformed, or lacks L1DYN_NEXT");
}

static void check_timestamp(struct checker *c, const struct t2mi_frame *frame)
{
    const struct t2mi_timestamp *stamp = &frame->timestamp, *last = &c->superframe.stamp;
    bool same =
        frame->superframe_idx == c->superframe.idx && frame->frame_idx > c->superframe.frame_idx;

    if (c->superframe.timed && same) {
        require(c, TIMESTAMP,
                stamp->seconds == last->seconds && stamp->subseconds == last->subseconds &&
                    stamp->utco == last->utco && stamp->bandwidth == last->bandwidth,
                "its timestamp differs from the first of its super-frame");
        c->superframe.frame_idx = frame->frame_idx;
        return;
    }
    if (c->superframe.timed && !stamp->is_null && !last->is_null)
        require(c, DISCONTINUITY, t2mi_timestamp_follows(stamp, *last, c->superframe.samples),
                "the timestamp moves by %.3f us, and a super-frame lasts %.3f us",
                1e6 * t2mi_timestamp_difference(stamp, last),
                1e6 * (double)c->superframe.samples / bandwidth_sample_rate(last->bandwidth));
    c->superframe = (struct superframe){true, frame->superframe_idx, frame->frame_idx, *stamp,
                                        l1_superframe_samples(&frame->l1)};
}

static void check_frame(struct checker *c, struct t2mi_frame *frame)
{
    snprintf(c->place, sizeof c->place, "frame %" PRId64 " (superframe_idx %d, frame_idx %d)",
             c->frames + 1, frame->superframe_idx, frame->frame_idx);
    require(c, TYPE_1, !frame->l1_lost, "it has no L1-current");
    if (frame->l1_lost) {
        c->has_forecast = false;
        return;
    }
    check_mandatory_packets(c, frame);
    check_bbframes(c, frame);
    note_forecast(c, frame);
    if (frame->has_timestamp) {
        c->bandwidth = frame->timestamp.bandwidth;
        check_timestamp(c, frame);
    }
    double seconds = (double)l1_frame_samples(&frame->l1) / bandwidth_sample_rate(c->bandwidth);
    require(c, FRAME_LENGTH, seconds > 0, "L1-pre describes no T2 frame");
    require(c, FRAME_LENGTH, seconds <= MAX_FRAME_SECONDS, "it lasts %.3f ms", 1e3 * seconds);
}

static void check_ready_frames(struct checker *c, struct t2mi_assembler *assembler)
{
    for (struct t2mi_frame *frame; (frame = t2mi_assembler_pop(assembler)); c->frames++)
        check_frame(c, frame);
}

/* Returns how many checks failed. */
static int write_tap(const struct checker *c, struct sink *out)
{
    int failed = 0;

    sink_printf(out, "1..%d\n", CHECKS);
    for (int i = 0; i < CHECKS; i++) {
        const struct result *r = &c->results[i];
        sink_printf(out, "%s %d - %s%s\n", r->faults ? "not ok" : "ok", i + 1, check_names[i],
                    r->applied ? "" : " # SKIP the feed has nothing to check this on");
        if (r->faults)
            sink_write(out, r->shown.held.data, r->shown.held.size);
        if (r->faults > SHOWN_FAULTS)
            sink_printf(out, "# and %" PRId64 " more\n", r->faults - SHOWN_FAULTS);
        failed += r->faults > 0;
    }
    sink_printf(out, "# %" PRId64 " T2-MI packets, %" PRId64 " T2 frames\n", c->packets, c->frames);
    return failed;
}

bool check_feed(struct t2mi_reader *reader, int bandwidth, struct sink *out, struct error *err)
{
    struct checker *c = NEW(struct checker, 1);
    struct t2mi_assembler *assembler = t2mi_assembler_open();

    *c = (struct checker){
        .bandwidth = bandwidth, .last_type = NO_TYPE, .closed_frame = -1, .future_delay = -1};
    for (const struct t2mi_packet *packet; (packet = t2mi_read(reader, err));) {
        struct error why = {0};
        check_packet(c, packet);
        if (!t2mi_assembler_push(assembler, packet, &why))
            require(c, TYPE_1, false, "%s", why.text);
        check_ready_frames(c, assembler);
    }
    t2mi_assembler_end(assembler);
    c->ended = true;
    check_ready_frames(c, assembler);
    snprintf(c->place, sizeof c->place, "the feed");
    require(c, TYPE_1, c->frames > 0, "it has no L1-current, or is shorter than a frame");

    int failed = c->packets ? write_tap(c, out) : 0;
    if (err->status != STATUS_OK)
        sink_printf(out, "Bail out! The feed cannot be read%s.\n", c->packets ? " to its end" : "");
    else if (failed)
        error_set(err, STATUS_INPUT, "%d of %d checks failed", failed, CHECKS);
    for (int i = 0; i < CHECKS; i++)
        buffer_free(&c->results[i].shown.held);
    t2mi_assembler_close(assembler);
    free(c);
    return err->status == STATUS_OK;
}
