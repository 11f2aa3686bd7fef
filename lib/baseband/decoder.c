#include "baseband/decoder.h"

#include "base/bits.h"
#include "base/crc.h"
#include "ts/packet.h"

void bb_packet_write(void *sink, const struct bb_packet *packet)
{
    for (int i = 0; i < packet->deleted; i++)
        ts_make_null(sink_append(sink, TS_PACKET));
    memcpy(sink_append(sink, TS_PACKET), packet->bytes, TS_PACKET);
}

static int unit_bytes(const struct bb_header *h)
{
    return unit_size(h->input_mode, h->issy, h->npd);
}

/* Passes the held packet on, or drops it. */
static void release(struct bb_decoder *d, struct tally *tally)
{
    struct bb_packet *packet = &d->held.packet;

    if (!d->held.present)
        return;
    d->held.present = false;
    packet->follows = d->follows && !d->held.damaged;
    d->follows = !d->held.damaged;
    if (d->held.damaged) {
        tally->bad_packets++;
        d->held.bytes[1] |= TS_ERROR_FLAG;
        packet->deleted = packet->iscr.bits = 0;
    } else {
        tally->packets += 1 + packet->deleted;
    }
    if (!d->held.damaged || d->keep_errors)
        d->put(d->context, packet);
}

static void take_unit(struct bb_decoder *d, const uint8_t *unit, bool damaged, struct iscr iscr,
                      struct tally *tally)
{
    const struct bb_header *h = &d->header;
    bool normal = h->input_mode == INPUT_NORMAL;
    int size = unit_bytes(h);

    d->held.present = true;
    d->held.damaged = damaged;
    d->held.bytes[0] = TS_SYNC;
    memcpy(d->held.bytes + 1, unit + normal, TS_PACKET - 1);
    if (normal && h->issy)
        iscr = issy_read_iscr(unit + TS_PACKET, h->issy == ISSY_LONG);
    d->held.packet = (struct bb_packet){d->held.bytes, h->npd ? unit[size - 1] : 0, iscr, false};
    if (normal)
        d->held.crc = crc8(unit + 1, size - 1);
    else
        release(d, tally);
}

/* Takes the whole units from `pending`, where this frame's bits begin at `first_new`. */
static void take_units(struct bb_decoder *d, int first_new, bool damaged, struct tally *tally)
{
    const struct bb_header *h = &d->header;
    int size = unit_bytes(h), at = 0;

    for (; 8 * at < d->pending_bits; at += size) {
        if (8 * at >= first_new) {
            bool first = 8 * (at - size) < first_new && h->input_mode == INPUT_HEM && h->issy;
            d->pending_iscr = first ? issy_read_iscr(h->hem_issy, true) : (struct iscr){0};
            d->pending_damaged = false;
        }
        d->pending_damaged |= damaged;
        if (d->held.present && 8 * (at + 1) <= d->pending_bits) {
            d->held.damaged |= !d->pending_damaged && d->pending[at] != d->held.crc;
            release(d, tally);
        }
        if (8 * (at + size) > d->pending_bits)
            break;
        take_unit(d, d->pending + at, d->pending_damaged, d->pending_iscr, tally);
    }
    d->pending_bits -= 8 * at;
    memmove(d->pending, d->pending + at, CEIL_DIV(d->pending_bits, 8));
}

void bb_decode_break(struct bb_decoder *d, struct tally *tally)
{
    tally->bad_packets += d->pending_bits > 0;
    bb_decode_gap(d, tally);
}

void bb_decode_gap(struct bb_decoder *d, struct tally *tally)
{
    release(d, tally);
    d->synchronised = d->follows = false;
    d->pending_bits = 0;
}

/* What SYNCD must be in a data field of `dfl` bits that goes on where the last one ended. */
static int expected_syncd(const struct bb_decoder *d, int dfl)
{
    int rest = d->pending_bits ? 8 * unit_bytes(&d->header) - d->pending_bits : 0;

    return rest < dfl ? rest : BB_NO_START;
}

static bool continues(const struct bb_decoder *d, const struct bb_header *h, size_t size)
{
    const struct bb_header *last = &d->header;
    /* After padding, a CRC of 0 is the first unit of another transmission. */
    bool restarts = h->input_mode == INPUT_NORMAL && h->syncd == 0 &&
                    (size_t)last->dfl < 8 * size - BB_HEADER_BITS && d->held.crc != 0 &&
                    d->frame[BB_HEADER_BYTES] == 0;

    return d->synchronised && h->input_mode == last->input_mode && h->issy == last->issy &&
           h->npd == last->npd && h->syncd == expected_syncd(d, h->dfl) && !restarts;
}

static void take_data_field(struct bb_decoder *d, const struct bb_header *h, size_t size,
                            bool damaged, struct tally *tally)
{
    int skip = 0;

    if (!continues(d, h, size)) {
        bb_decode_break(d, tally);
        skip = MIN(h->syncd, h->dfl);
        d->synchronised = h->syncd != BB_NO_START;
    }
    d->header = *h;
    int first_new = d->pending_bits;
    bits_copy(d->pending, first_new, d->frame, BB_HEADER_BITS + skip, h->dfl - skip);
    d->pending_bits += h->dfl - skip;
    take_units(d, first_new, damaged, tally);
}

static enum bb_frame_kind read_frame(struct bb_decoder *d, const uint8_t *frame, size_t size,
                                     bool damaged, struct bb_header *h)
{
    if (all_zero(frame, size))
        return BB_FRAME_LOST;
    if (d->scrambled)
        bb_scramble(frame, d->frame, size);
    else
        memcpy(d->frame, frame, size);
    if (bb_header_read(h, d->frame, size) && (h->payload == PAYLOAD_TS || !damaged))
        return h->payload == PAYLOAD_TS ? BB_FRAME_GOOD : BB_FRAME_FOREIGN;
    if (!damaged || !d->synchronised)
        return BB_FRAME_BAD_HEADER;
    /* All its packets will be flagged, so a guess does no harm. */
    *h = d->header;
    h->dfl = (int)(8 * size) - BB_HEADER_BITS;
    h->syncd = expected_syncd(d, h->dfl);
    return BB_FRAME_GOOD;
}

enum bb_frame_kind bb_decode(struct bb_decoder *d, const uint8_t *frame, size_t size, bool damaged,
                             struct tally *tally)
{
    struct bb_header h;
    enum bb_frame_kind kind = read_frame(d, frame, size, damaged, &h);

    if (kind == BB_FRAME_GOOD && h.dfl)
        take_data_field(d, &h, size, damaged, tally);
    if (kind != BB_FRAME_GOOD)
        bb_decode_break(d, tally);
    if (kind == BB_FRAME_FOREIGN) {
        d->foreign_frames = h.payload == d->header.payload ? d->foreign_frames + 1 : 1;
        d->header = h;
    } else if (kind != BB_FRAME_LOST) {
        d->foreign_frames = 0;
    }
    d->good_frames += kind == BB_FRAME_GOOD;
    return kind;
}
