#include "baseband/encoder.h"

#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/crc.h"
#include "baseband/bbframe.h"
#include "baseband/inband.h"
#include "baseband/issy.h"
#include "baseband/ts.h"
#include "mode/schedule.h"

enum { MAX_DNP = 255, MAX_UNIT = TS_PACKET + ISSY_LONG_BYTES + 1 };

struct bb_encoder {
    const struct mode *mode;
    const struct plp *plp;
    int frame_bits, unit_bytes;
    bool unscrambled;
    double packet_time, frame_time; /* in samples; of a T2 frame with its share of FEF parts */
    bool merged;                    /* a receiver merges this PLP with another */
    bool paced;                     /* a frame takes only the packets that have arrived */

    int64_t packets; /* so far, deleted ones too */
    int deleted;     /* null packets since the last unit */
    uint8_t crc;     /* of the last unit */

    int64_t n; /* the interleaving frame being filled */
    int block, issy_fields;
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

static bool is_merged(const struct mode *mode, const struct plp *plp)
{
    for (const struct plp *other = mode->plps; other < mode->plps + mode->plp_count; other++)
        if ((plp_common(mode, plp) == other || plp_common(mode, other) == plp) && other->npd &&
            other->issy && other->ts_rate == plp->ts_rate)
            return plp->npd && plp->issy;
    return false;
}

static void begin_frame(struct bb_encoder *e)
{
    e->header.dfl = 0;
    e->header.syncd = BB_NO_START;
    e->timing = (struct inband_timing){0};
    if (e->plp->issy)
        issy_write_bufs(e->header.hem_issy);
    memset(e->frame, 0, e->frame_bits / 8);
}

static void begin_interleaving_frame(struct bb_encoder *e, int64_t n)
{
    e->n = plp_next_in_use(e->plp, n);
    e->block = e->issy_fields = 0;
    e->has_packets = false;
}

struct bb_encoder *bb_encoder_open(const struct mode *mode, const struct plp *plp, int64_t n)
{
    struct bb_encoder *e = NEW(struct bb_encoder, 1);
    double sample_rate = bandwidth_sample_rate(mode->bandwidth);

    e->mode = mode;
    e->plp = plp;
    e->frame_bits = plp_code(plp)->k_bch;
    e->unit_bytes = plp_unit_size(plp);
    e->packet_time = 8.0 * TS_PACKET * sample_rate / MAX(plp->ts_rate, 1);
    e->frame_time = mode_frame_period(mode) * sample_rate;
    e->merged = is_merged(mode, plp);
    e->paced = plp->ts_rate && (e->merged || ((plp->npd || plp->issy) &&
                                              fabs(plp->ts_rate - plp_capacity(mode, plp)) > 1));
    e->header = (struct bb_header){
        .payload = PAYLOAD_TS,
        .single_stream = mode->plp_count == 1,
        .constant_coding = has_constant_coding(mode),
        .input_mode = plp->input_mode,
        .issy = plp->issy,
        .npd = plp->npd,
        .stream_id = plp->id,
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

/* ---- The times of the newest packet ---- */

static int64_t arrival_time(const struct bb_encoder *e)
{
    return llround(fmod((double)(e->packets - 1) * e->packet_time, 0x1p52));
}

/* A packet leaves the receiver when a whole interleaving frame and one T2 frame have passed. */
static int64_t time_to_output(const struct bb_encoder *e)
{
    int64_t f = plp_frame_of_slice(e->plp, e->n, 0), fefs = e->mode->fef_interval;
    int64_t start =
        f * geometry_of(e->mode).frame_samples + (fefs ? f / fefs : 0) * e->mode->fef_length;
    int64_t delay = llround((plp_period(e->plp) + e->plp->first_frame + 1) * e->frame_time);

    return CLAMP(arrival_time(e) + delay - start, 0, INT32_MAX);
}

/*
 * An interleaving frame has TTO, BUFS and then ISCRs. In HEM a BBFRAME has room for one field, so
 * where a frame may have too few, two ISCRs go first: merging cannot do without them.
 */
static void write_issy(struct bb_encoder *e, uint8_t *field)
{
    bool few_fields =
        e->plp->input_mode == INPUT_HEM && (e->merged || plp_blocks(e->plp, e->n) < 3);
    int position = e->issy_fields++ - (few_fields ? 2 : 0);

    if (position == 0)
        issy_write_tto(field, time_to_output(e));
    else if (position == 1)
        issy_write_bufs(field);
    else
        issy_write_iscr(field, arrival_time(e), e->plp->issy == ISSY_LONG);
}

/* ---- Units ---- */

static void mark_first_unit(struct bb_encoder *e)
{
    e->header.syncd = e->header.dfl;
    if (!e->plp->issy)
        return;
    e->timing = (struct inband_timing){time_to_output(e), (uint32_t)arrival_time(e), BUFS_VALUE};
    if (e->plp->input_mode == INPUT_HEM)
        write_issy(e, e->header.hem_issy);
}

static void send_unit(struct bb_encoder *e, const uint8_t *packet, struct sink *out)
{
    bool normal = e->plp->input_mode == INPUT_NORMAL;
    uint8_t bytes[MAX_UNIT + 1], *unit = bytes + !normal;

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

static bool arrives_after_frame(const struct bb_encoder *e)
{
    double frame_end = (double)(e->n + 1) * plp_period(e->plp) * e->frame_time;

    return e->paced && e->has_packets && (double)(e->packets + 1) * e->packet_time > frame_end;
}

void bb_encode(struct bb_encoder *e, const uint8_t *packet, struct sink *out)
{
    if (arrives_after_frame(e))
        end_null_run(e, out); /* which may fill the frame */
    if (arrives_after_frame(e))
        bb_encode_padding(e, out);
    e->packets++;
    e->has_packets = true;
    if (e->plp->npd && ts_pid(packet) == TS_NULL_PID && e->deleted < MAX_DNP)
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
