#include "baseband/encoder.h"

#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/crc.h"
#include "base/log.h"
#include "baseband/bbframe.h"
#include "baseband/inband.h"
#include "baseband/issy.h"
#include "mode/buffer_plan.h"
#include "mode/limits.h"
#include "mode/schedule.h"
#include "ts/packet.h"

enum { MAX_UNIT = TS_PACKET + ISSY_LONG_BYTES + 1 };
enum { FIELD_TTO, FIELD_BUFS, FIRST_ISCR }; /* the order of ISSY in an interleaving frame */

struct bb_encoder {
    const struct mode *mode;
    const struct plp *plp;
    int frame_bits, unit_bytes;
    bool unscrambled;
    struct input_timing input;
    struct buffer_plan plan; /* with ISSY */
    bool warned_late;

    int64_t packets;      /* so far, deleted ones too */
    int64_t iscr_packets; /* the same at the last ISCR */
    int deleted;          /* null packets since the last unit */
    uint8_t crc;          /* of the last unit */

    int64_t n;        /* the interleaving frame being filled */
    int block, units; /* that have begun in it */
    bool has_packets;
    struct bb_header header; /* of the BBFRAME being filled */
    struct inband_timing timing;
    uint8_t frame[BB_MAX_BYTES];
};

static bool has_constant_coding(const struct mode *mode)
{
    for (const struct plp *plp = mode->plps + 1; plp < mode->plps + mode->plp_count; plp++)
        if (plp->constellation != plp[-1].constellation || plp->rate != plp[-1].rate ||
            plp->fec != plp[-1].fec)
            return false;
    return true;
}

static void begin_frame(struct bb_encoder *e)
{
    e->header.dfl = 0;
    e->header.syncd = BB_NO_START;
    e->timing = (struct inband_timing){0};
    if (e->plp->issy)
        issy_write_bufs(e->header.hem_issy, e->plan.bufs);
    memset(e->frame, 0, e->frame_bits / 8);
}

static void begin_interleaving_frame(struct bb_encoder *e, int64_t n)
{
    e->n = plp_next_in_use(e->plp, n);
    e->block = e->units = 0;
    e->has_packets = false;
}

bool bb_encoder_accepts(const struct plp *plp, struct error *err)
{
    return plp->payload == PAYLOAD_TS ||
           refuse(err,
                  "only transport streams are cut into baseband frames here; give those of "
                  "payload = %s to t2tx --baseband or bch-enc",
                  payload_names[plp->payload]);
}

struct bb_encoder *bb_encoder_open(const struct mode *mode, const struct plp *plp, int64_t n)
{
    struct bb_encoder *e = NEW(struct bb_encoder, 1);

    e->mode = mode;
    e->plp = plp;
    e->frame_bits = plp_code(plp)->k_bch;
    e->unit_bytes = plp_unit_size(plp);
    e->input = plp_input_timing(mode, plp);
    if (plp->issy) {
        struct buffer_plan plans[MAX_PLPS];
        buffer_plans(mode, plp->group, plans);
        e->plan = plans[plp - mode->plps];
    }
    e->header = (struct bb_header){
        .payload = plp->payload,
        .single_stream = mode->plp_count == 1,
        .constant_coding = has_constant_coding(mode),
        .input_mode = plp->input_mode,
        .issy = plp->issy,
        .npd = plp->npd,
        .stream_id = mode->plp_count == 1 ? 0 : plp->id,
    };
    begin_interleaving_frame(e, n);
    begin_frame(e);
    return e;
}

void bb_encoder_skip_scrambler(struct bb_encoder *e)
{
    e->unscrambled = true;
}

static int room_in_frame(const struct bb_encoder *e)
{
    return e->frame_bits - BB_HEADER_BITS - (e->block ? 0 : plp_inband_bits(e->plp)) -
           e->header.dfl;
}

static void send_frame(struct bb_encoder *e, struct sink *out)
{
    bb_header_write(&e->header, e->frame);
    if (e->block == 0)
        inband_write(e->mode, e->plp, e->n, &e->timing, e->frame, BB_HEADER_BITS + e->header.dfl);
    if (e->unscrambled)
        sink_write(out, e->frame, e->frame_bits / 8);
    else
        bb_scramble(e->frame, sink_append(out, e->frame_bits / 8), e->frame_bits / 8);
    if (++e->block == plp_blocks(e->plp, e->n))
        begin_interleaving_frame(e, e->n + 1);
    begin_frame(e);
}

/* ---- ISSY (annex C), for the newest packet ---- */

static int64_t arrival_time(const struct bb_encoder *e)
{
    return llround(fmod((double)(e->packets - 1) * e->input.packet_time, 0x1p52));
}

/* TTO: from the start of its interleaving frame until it leaves the receiver. */
static int64_t time_to_output(struct bb_encoder *e)
{
    int64_t start = mode_frame_start(e->mode, plp_frame_of_slice(e->plp, e->n, 0));
    int64_t time = arrival_time(e) + llround(e->plan.delay) - start;

    if (time < 0 && !e->warned_late) {
        log_note("warning: PLP %d holds fewer packets than ts-rate = %d brings, so its ISSY falls "
                 "behind; lower ts-rate or raise blocks",
                 e->plp->id, e->plp->ts_rate);
        e->warned_late = true;
    }
    return CLAMP(time, 0, INT32_MAX);
}

/*
 * High-efficiency mode has one field in each BBFRAME. With too few, merging needs the ISCRs most.
 */
static int issy_position(const struct bb_encoder *e)
{
    if (e->plp->input_mode == INPUT_NORMAL)
        return e->units;
    return plp_blocks(e->plp, e->n) < MIN_ISSY_FIELDS ? FIRST_ISCR : e->block;
}

static void write_issy(struct bb_encoder *e, uint8_t *field)
{
    bool is_long = e->plp->issy == ISSY_LONG;
    int position = issy_position(e);

    if (position == FIELD_TTO) {
        issy_write_tto(field, time_to_output(e), is_long);
    } else if (position == FIELD_BUFS) {
        issy_write_bufs(field, e->plan.bufs);
    } else {
        issy_write_iscr(field, arrival_time(e), is_long);
        e->iscr_packets = e->packets;
    }
}

/*
 * Whether a null packet must be sent to carry a field: one that every interleaving frame has, or an
 * ISCR before its counter wraps, allowing for a TTO and a BUFS that may come first.
 */
static bool issy_needs_packet(const struct bb_encoder *e)
{
    int iscr_bits = e->plp->issy == ISSY_LONG ? ISCR_LONG_BITS : ISCR_SHORT_BITS;
    double gap = (double)(e->packets + MIN_ISSY_FIELDS - e->iscr_packets) * e->input.packet_time;
    bool field_waits =
        e->plp->input_mode == INPUT_NORMAL
            ? e->units < MIN_ISSY_FIELDS
            : e->header.syncd == BB_NO_START && (e->block == FIELD_TTO || e->block == FIRST_ISCR);

    return e->plp->issy && (field_waits || gap >= (1 << iscr_bits) - 1);
}

/* ---- Pacing ---- */

static bool next_arrives_after(const struct bb_encoder *e, int block)
{
    return e->has_packets && (double)(e->packets + 1) * e->input.packet_time >
                                 input_deadline(&e->input, e->plp, e->n, block);
}

static bool next_arrives_after_frame(const struct bb_encoder *e)
{
    return next_arrives_after(e, plp_blocks(e->plp, e->n) - 1);
}

/*
 * In high-efficiency mode, a frame's last packet waits for the first BBFRAME that can have an ISCR.
 */
static void pad_to_iscr(struct bb_encoder *e, struct sink *out)
{
    if (e->plp->issy && e->plp->input_mode == INPUT_HEM && e->units && next_arrives_after_frame(e))
        while (issy_position(e) < FIRST_ISCR)
            send_frame(e, out);
}

/* ---- Units ---- */

static void mark_first_unit(struct bb_encoder *e)
{
    e->header.syncd = e->header.dfl;
    if (!e->plp->issy)
        return;
    e->timing = (struct inband_timing){time_to_output(e), (uint32_t)arrival_time(e),
                                       issy_bufs_code(e->plan.bufs)};
    if (e->plp->input_mode == INPUT_HEM)
        write_issy(e, e->header.hem_issy);
}

static void send_unit(struct bb_encoder *e, const uint8_t *packet, struct sink *out)
{
    bool normal = e->plp->input_mode == INPUT_NORMAL;
    uint8_t bytes[MAX_UNIT + 1], *unit = bytes + !normal;

    pad_to_iscr(e, out);
    memcpy(bytes, packet, TS_PACKET);
    if (normal && e->plp->issy)
        write_issy(e, bytes + TS_PACKET);
    if (e->plp->npd)
        unit[e->unit_bytes - 1] = (uint8_t)e->deleted;
    e->deleted = 0;
    if (normal) {
        unit[0] = e->crc;
        e->crc = crc8(unit + 1, e->unit_bytes - 1);
    }

    if (e->header.syncd == BB_NO_START)
        mark_first_unit(e);
    e->units++;
    for (int done = 0, count; done < 8 * e->unit_bytes; done += count) {
        count = MIN(8 * e->unit_bytes - done, room_in_frame(e));
        bits_copy(e->frame, BB_HEADER_BITS + e->header.dfl, unit, done, count);
        e->header.dfl += count;
        if (room_in_frame(e) == 0)
            send_frame(e, out);
    }
}

/* Deleted packets are counted by the unit after them, so the last of a run is sent. */
static void end_null_run(struct bb_encoder *e, struct sink *out)
{
    uint8_t null[TS_PACKET];

    if (!e->deleted)
        return;
    e->deleted--;
    ts_make_null(null);
    send_unit(e, null, out);
}

void bb_encode_padding(struct bb_encoder *e, struct sink *out)
{
    for (int64_t n = e->n; e->n == n;)
        send_frame(e, out);
}

void bb_encode(struct bb_encoder *e, const uint8_t *packet, struct sink *out)
{
    if (next_arrives_after_frame(e))
        end_null_run(e, out); /* which may fill the frame */
    while (next_arrives_after(e, e->block))
        send_frame(e, out);
    e->packets++;
    e->has_packets = true;
    if (e->plp->npd && ts_pid(packet) == TS_NULL_PID && e->deleted < MAX_DNP &&
        !issy_needs_packet(e))
        e->deleted++;
    else
        send_unit(e, packet, out);
}

void bb_encode_end(struct bb_encoder *e, struct sink *out)
{
    end_null_run(e, out);
    if (e->block || e->header.dfl)
        bb_encode_padding(e, out);
}

void bb_encoder_close(struct bb_encoder *e)
{
    free(e);
}
