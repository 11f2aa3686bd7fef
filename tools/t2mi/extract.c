#include "t2mi/extract.h"

#include <stdlib.h>

#include "base/log.h"
#include "baseband/decoder.h"
#include "frame/l1_mode.h"
#include "receive/mode_inference.h"
#include "t2mi/payloads.h"
#include "t2mi/timestamp.h"

enum {
    MAX_BYTES_BEFORE_L1 = 8 << 20, /* derived: over three frames of 250 ms at 72 Mbit/s */
    FRAMES_TO_INFER = 64,          /* tuned: enough to see a cycle of block counts repeat */
    MAX_FRAMES_TO_INFER = 640,     /* while some PLP has not yet shown a BBFRAME */
};

struct feed_l1 {
    struct l1 l1;
    struct l1_bits bits;
};

/* ---- One PLP ---- */

struct plp_writer {
    int plp_id;
    bool baseband;
    struct sink *out;
    struct tally *tally;
    struct bb_decoder decoder;
    size_t frame_size; /* of the PLP's last BBFRAME */

    /* Packets wait here until L1 shows which PLPs there are. */
    struct buffer waiting;
    bool chosen, exists[T2MI_PLP_IDS];
    int first_id;
    struct feed_l1 signalled;
};

static bool take_packet(struct plp_writer *w, const struct t2mi_packet *packet, struct error *err)
{
    struct t2mi_bbframe frame;

    if (packet->missing)
        bb_decode_gap(&w->decoder, w->tally);
    /* Where the damage is in a packet's type or PLP_ID, the next SYNCD shows the loss. */
    if (!t2mi_bbframe(packet, &frame) || frame.plp_id != w->plp_id)
        return true;
    w->tally->blocks++;
    w->frame_size = packet->damaged ? w->frame_size : frame.size;
    if (w->baseband && !packet->damaged)
        bb_scramble(frame.bytes, sink_append(w->out, frame.size), frame.size);
    else if (w->baseband)
        memset(sink_append(w->out, w->frame_size), 0, w->frame_size);

    enum bb_frame_kind kind = packet->damaged ? BB_FRAME_LOST : BB_FRAME_GOOD;
    if (!w->baseband)
        kind =
            bb_decode(&w->decoder, frame.bytes, packet->damaged ? 0 : frame.size, false, w->tally);
    w->tally->lost_blocks += kind != BB_FRAME_GOOD;
    sink_flush(w->out);
    if (kind == BB_FRAME_FOREIGN)
        return fail(
            err, "PLP %d carries %s, not a transport stream; --baseband writes its baseband frames",
            w->plp_id, payload_name(w->decoder.header.payload));
    return sink_ok(w->out, err);
}

static void note_plp(struct plp_writer *w, int id)
{
    w->exists[id] = true;
    w->first_id = w->first_id == AUTO ? id : w->first_id;
}

/* True once L1 has listed the PLPs. */
static bool look_for_plps(struct plp_writer *w, const struct t2mi_packet *packet)
{
    const struct l1_conf *conf = &w->signalled.l1.conf;
    struct t2mi_bbframe frame;

    buffer_append(&w->waiting, packet, sizeof *packet);
    buffer_append(&w->waiting, packet->payload, packet->size);
    if (!packet->damaged && t2mi_bbframe(packet, &frame))
        note_plp(w, frame.plp_id);
    if (packet->damaged || packet->type != T2MI_L1_CURRENT ||
        !t2mi_l1(packet, &w->signalled.l1, &w->signalled.bits, &(struct error){0}))
        return false;
    w->first_id = AUTO;
    for (int common = false; common <= true; common++)
        for (int i = 0; i < conf->num_plp; i++)
            if ((conf->plps[i].type == PLP_COMMON) == common)
                note_plp(w, conf->plps[i].id);
    return true;
}

static bool choose_plp(struct plp_writer *w, struct error *err)
{
    struct sink others = {0};
    bool by_default = w->plp_id == AUTO;

    if (w->first_id == AUTO)
        return fail(err, "the feed has no baseband frames");
    w->plp_id = by_default ? w->first_id : w->plp_id;
    for (int id = 0; id < T2MI_PLP_IDS; id++)
        if (w->exists[id] && id != w->plp_id)
            sink_printf(&others, "%s%d", others.held.size ? ", " : "", id);
    sink_write(&others, "", 1);
    if (!w->exists[w->plp_id])
        error_set(err, STATUS_INPUT, "there is no PLP %d; the PLPs are %s", w->plp_id,
                  others.held.data);
    else if (by_default && others.held.size > 1)
        log_note("writing PLP %d; the others are %s, and -p picks one", w->plp_id,
                 others.held.data);
    buffer_free(&others.held);
    return w->exists[w->plp_id];
}

static bool take_waiting_packets(struct plp_writer *w, struct error *err)
{
    struct t2mi_packet packet;
    bool ok = choose_plp(w, err);

    w->chosen = true;
    for (size_t at = 0; ok && at < w->waiting.size; at += sizeof packet + packet.size) {
        memcpy(&packet, w->waiting.data + at, sizeof packet);
        packet.payload = w->waiting.data + at + sizeof packet;
        ok = take_packet(w, &packet, err);
    }
    buffer_free(&w->waiting);
    return ok;
}

bool extract_plp(struct t2mi_reader *reader, int plp_id, bool baseband, struct sink *out,
                 struct tally *tally, struct error *err)
{
    struct plp_writer *w = NEW(struct plp_writer, 1);
    struct error later = {0};
    bool ok = true;

    *w = (struct plp_writer){
        plp_id, baseband, out, tally, {bb_packet_write, .context = out}, .first_id = AUTO};
    for (const struct t2mi_packet *packet; ok && (packet = t2mi_read(reader, err));)
        if (w->chosen)
            ok = take_packet(w, packet, err);
        else if (look_for_plps(w, packet) || w->waiting.size > MAX_BYTES_BEFORE_L1)
            ok = take_waiting_packets(w, err);
    if (!w->chosen)
        take_waiting_packets(w, err->status == STATUS_OK ? err : &later);
    bb_decode_gap(&w->decoder, tally);
    free(w);
    return err->status == STATUS_OK;
}

/* ---- The mode ---- */

struct mode_search {
    struct feed_l1 now;
    struct l1 first;
    struct mode_inference *inference;
    int64_t frame;
    int frame_idx;
};

/* False where the search is over. */
static bool take_l1(struct mode_search *m, const struct t2mi_packet *packet, int bandwidth,
                    struct error *err)
{
    const struct l1 *l1 = &m->now.l1;

    if (!t2mi_l1(packet, &m->now.l1, &m->now.bits, err))
        return false;
    if (!m->inference) {
        struct mode *mode = mode_from_l1(l1, bandwidth, err);
        if (!mode)
            return false;
        m->inference = mode_inference_open(mode, &l1->conf);
        m->first = *l1;
        mode_free(mode);
    }
    if (!l1_same_mode(l1, &m->first))
        return false;
    int frames = l1->pre.num_t2_frames;
    m->frame += 1 + (l1->current.frame_idx - m->frame_idx - 1 + T2MI_PLP_IDS * frames) % frames;
    m->frame_idx = l1->current.frame_idx;
    mode_inference_add_frame(m->inference, m->frame, &l1->current);
    return m->frame <
           (mode_inference_is_complete(m->inference) ? FRAMES_TO_INFER : MAX_FRAMES_TO_INFER);
}

bool extract_mode(struct t2mi_reader *reader, int bandwidth, struct sink *out, struct error *err)
{
    struct mode_search *m = NEW(struct mode_search, 1);
    struct t2mi_bbframe frame;
    struct t2mi_timestamp stamp;
    bool more = true;

    for (const struct t2mi_packet *packet; more && (packet = t2mi_read(reader, err));) {
        bandwidth = t2mi_timestamp(packet, &stamp) ? stamp.bandwidth : bandwidth;
        if (!packet->damaged && packet->type == T2MI_L1_CURRENT)
            more = take_l1(m, packet, bandwidth, err);
        else if (!packet->damaged && m->inference && t2mi_bbframe(packet, &frame))
            mode_inference_add_bbframe(m->inference, frame.plp_id, frame.bytes, frame.size);
    }
    if (m->inference) {
        const struct mode *mode = mode_inference_mode(m->inference);
        mode_inference_print_plps(m->inference, out);
        sink_printf(out, "\n");
        mode_print(mode, out);
    } else if (err->status == STATUS_OK) {
        error_set(err, STATUS_INPUT, "the feed has no L1 packet, so it gives no mode");
    }
    mode_inference_close(m->inference);
    free(m);
    return err->status == STATUS_OK;
}
