#include "t2mi/extract.h"

#include <stdlib.h>

#include "base/log.h"
#include "baseband/decoder.h"
#include "frame/l1_mode.h"
#include "receive/mode_inference.h"
#include "t2mi/payloads.h"

enum { IDS = 256, MOST_BEFORE_L1 = 8 << 20 /* bytes: several frames */, SURVEYED_FRAMES = 64 };

struct signalled {
    struct l1 l1;
    struct l1_bits bits;
};

/* ---- One PLP ---- */

struct extraction {
    int plp_id;
    bool baseband;
    struct sink *out;
    struct tally *tally;
    struct bb_decoder decoder;
    size_t frame_size; /* of the PLP's last BBFRAME */

    /* Packets wait here until L1 shows which PLPs there are. */
    struct buffer waiting;
    bool chosen, exists[IDS];
    int first_id;
    struct signalled signalled;
};

static bool take_packet(struct extraction *x, const struct t2mi_packet *packet, struct error *err)
{
    struct t2mi_bbframe frame;

    if (!packet->follows)
        bb_decode_gap(&x->decoder, x->tally);
    /* Where a damaged packet lies about its type or its PLP, the next SYNCD shows the loss. */
    if (!t2mi_bbframe(packet, &frame) || frame.plp_id != x->plp_id)
        return true;
    x->tally->blocks++;
    x->frame_size = packet->damaged ? x->frame_size : frame.size;
    if (x->baseband && !packet->damaged)
        bb_scramble(frame.bytes, sink_append(x->out, frame.size), frame.size);
    else if (x->baseband)
        memset(sink_append(x->out, x->frame_size), 0, x->frame_size);

    enum bb_frame_kind kind = packet->damaged ? BB_FRAME_LOST : BB_FRAME_GOOD;
    if (!x->baseband)
        kind =
            bb_decode(&x->decoder, frame.bytes, packet->damaged ? 0 : frame.size, false, x->tally);
    x->tally->lost_blocks += kind != BB_FRAME_GOOD;
    sink_flush(x->out);
    if (kind == BB_FRAME_FOREIGN)
        return fail(
            err, "PLP %d carries %s, not a transport stream; --baseband writes its baseband frames",
            x->plp_id, payload_name(x->decoder.header.payload));
    return sink_ok(x->out, err);
}

static void note_plp(struct extraction *x, int id)
{
    x->exists[id] = true;
    x->first_id = x->first_id == AUTO ? id : x->first_id;
}

/* True once L1 has listed the PLPs. */
static bool look_for_plps(struct extraction *x, const struct t2mi_packet *packet)
{
    const struct l1_conf *conf = &x->signalled.l1.conf;
    struct t2mi_bbframe frame;

    buffer_append(&x->waiting, packet, sizeof *packet);
    buffer_append(&x->waiting, packet->payload, packet->size);
    if (!packet->damaged && t2mi_bbframe(packet, &frame))
        note_plp(x, frame.plp_id);
    if (packet->damaged || packet->type != T2MI_L1_CURRENT ||
        !t2mi_l1(packet, &x->signalled.l1, &x->signalled.bits, &(struct error){0}))
        return false;
    x->first_id = AUTO;
    for (int common = false; common <= true; common++)
        for (int i = 0; i < conf->num_plp; i++)
            if ((conf->plps[i].type == PLP_COMMON) == common)
                note_plp(x, conf->plps[i].id);
    return true;
}

static bool choose_plp(struct extraction *x, struct error *err)
{
    struct sink others = {0};
    bool by_default = x->plp_id == AUTO;

    if (x->first_id == AUTO)
        return fail(err, "the feed has no baseband frames");
    x->plp_id = by_default ? x->first_id : x->plp_id;
    for (int id = 0; id < IDS; id++)
        if (x->exists[id] && id != x->plp_id)
            sink_printf(&others, "%s%d", others.held.size ? ", " : "", id);
    sink_write(&others, "", 1);
    if (!x->exists[x->plp_id])
        error_set(err, STATUS_INPUT, "there is no PLP %d; the PLPs are %s", x->plp_id,
                  others.held.data);
    else if (by_default && others.held.size > 1)
        log_note("writing PLP %d; the others are %s, and -p picks one", x->plp_id,
                 others.held.data);
    buffer_free(&others.held);
    return x->exists[x->plp_id];
}

static bool take_waiting_packets(struct extraction *x, struct error *err)
{
    struct t2mi_packet packet;
    bool ok = choose_plp(x, err);

    x->chosen = true;
    for (size_t at = 0; ok && at < x->waiting.size; at += sizeof packet + packet.size) {
        memcpy(&packet, x->waiting.data + at, sizeof packet);
        packet.payload = x->waiting.data + at + sizeof packet;
        ok = take_packet(x, &packet, err);
    }
    buffer_free(&x->waiting);
    return ok;
}

bool extract_plp(struct t2mi_reader *reader, int plp_id, bool baseband, struct sink *out,
                 struct tally *tally, struct error *err)
{
    struct extraction *x = NEW(struct extraction, 1);
    struct error later = {0};
    bool ok = true;

    *x = (struct extraction){
        plp_id, baseband, out, tally, {bb_packet_write, .context = out}, .first_id = AUTO};
    for (const struct t2mi_packet *packet; ok && (packet = t2mi_read(reader, err));)
        if (x->chosen)
            ok = take_packet(x, packet, err);
        else if (look_for_plps(x, packet) || x->waiting.size > MOST_BEFORE_L1)
            ok = take_waiting_packets(x, err);
    if (!x->chosen)
        take_waiting_packets(x, err->status == STATUS_OK ? err : &later);
    bb_decode_gap(&x->decoder, tally);
    free(x);
    return err->status == STATUS_OK;
}

/* ---- The mode ---- */

struct mode_search {
    struct signalled now;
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
    m->frame += 1 + (l1->current.frame_idx - m->frame_idx - 1 + IDS * frames) % frames;
    m->frame_idx = l1->current.frame_idx;
    mode_inference_add_frame(m->inference, m->frame, &l1->current);
    return m->frame < (mode_inference_is_complete(m->inference) ? 1 : 10) * SURVEYED_FRAMES;
}

bool extract_mode(struct t2mi_reader *reader, int bandwidth, struct sink *out, struct error *err)
{
    struct mode_search *m = NEW(struct mode_search, 1);
    struct t2mi_bbframe frame;
    bool more = true;

    for (const struct t2mi_packet *packet; more && (packet = t2mi_read(reader, err));) {
        bandwidth = t2mi_bandwidth(packet, bandwidth);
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
