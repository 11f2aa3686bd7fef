/*
 * Transport streams into BBFRAMEs (clause 5.1), apart from the product's encoder. The code and the
 * number of blocks may change at any interleaving frame, and a packet is left cut at each border.
 */
#pragma once

#include "base/bits.h"
#include "base/crc.h"
#include "baseband/bbframe.h"
#include "baseband/inband.h"
#include "baseband/issy.h"
#include "packets.h"

enum { PACKET_TIME = 5003 }; /* samples, for the ISCRs */

struct packer {
    int input_mode, npd;            /* with ISSY in its long form */
    struct buffer units, positions; /* as they are sent; of each in the stream, as int */
    int unit_size, sent;            /* bytes */
};

/* With `npd`, null packets are deleted but for the last. */
static inline void packer_load(struct packer *p, const struct buffer *stream)
{
    bool normal = p->input_mode == INPUT_NORMAL;
    uint8_t crc = 0;

    p->unit_size = unit_size(p->input_mode, ISSY_LONG, p->npd);
    for (int i = 0, deleted = 0; i < packet_count(stream); i++) {
        uint8_t unit[TS_PACKET + 4] = {crc};
        if (p->npd && ts_pid(packet_at(stream, i)) == TS_NULL_PID && i + 1 < packet_count(stream)) {
            deleted++;
            continue;
        }
        memcpy(unit + normal, packet_at(stream, i) + 1, TS_PACKET - 1);
        if (normal)
            issy_write_iscr(unit + TS_PACKET, (int64_t)i * PACKET_TIME, true);
        if (p->npd)
            unit[p->unit_size - 1] = (uint8_t)deleted;
        crc = crc8(unit + 1, p->unit_size - 1);
        buffer_append(&p->units, unit, p->unit_size);
        buffer_append(&p->positions, &i, sizeof i);
        deleted = 0;
    }
}

static inline void pack_bbframe(struct packer *p, const struct plp *plp, int bytes, uint8_t *frame)
{
    int next = CEIL_DIV(p->sent, p->unit_size), skip = next * p->unit_size - p->sent;
    struct bb_header header = {.payload = PAYLOAD_TS,
                               .constant_coding = true,
                               .input_mode = p->input_mode,
                               .issy = ISSY_LONG,
                               .npd = p->npd,
                               .stream_id = plp->id,
                               .dfl = 8 * bytes,
                               .syncd = skip < bytes ? 8 * skip : BB_NO_START};

    if (skip < bytes)
        issy_write_iscr(header.hem_issy, (int64_t)((int *)p->positions.data)[next] * PACKET_TIME,
                        true);
    bb_header_write(&header, frame);
    memcpy(frame + BB_HEADER_BYTES, p->units.data + p->sent, bytes);
    p->sent += bytes;
}

/* Interleaving frame n, with the packets before position `until`, less `held_back` bytes. */
static inline void pack_interleaving_frame(struct packer *p, const struct mode *mode,
                                           const struct plp *plp, int n, int until, int held_back,
                                           struct buffer *out)
{
    const int *positions = (const int *)p->positions.data;
    int size = plp_code(plp)->k_bch / 8, blocks = plp_blocks(plp, n), end = 0;

    while (end < (int)p->units.size && positions[end / p->unit_size] < until)
        end += p->unit_size;
    end = MAX(end - held_back, p->sent);
    for (int b = 0; b < blocks; b++) {
        uint8_t *frame = memset(buffer_reserve(out, size), 0, size);
        int bytes = (end - p->sent) / (blocks - b);
        CHECK(8 * (BB_HEADER_BYTES + bytes) + plp_inband_bits(plp) <= 8 * size);
        pack_bbframe(p, plp, bytes, frame);
        if (b == 0)
            inband_write(mode, plp, n, &(struct inband_timing){0}, frame,
                         8 * (BB_HEADER_BYTES + bytes));
        bb_scramble(frame, frame, size);
        out->size += size;
    }
}
