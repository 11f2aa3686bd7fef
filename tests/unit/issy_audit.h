/* Reads the ISSY of a PLP's BBFRAMEs as a receiver of annex C would, without the encoder's help. */
#pragma once

#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "baseband/bbframe.h"
#include "mode/buffer_model.h"
#include "mode/schedule.h"
#include "stream/types.h"

struct issy_audit {
    struct model_trace trace;    /* timed by the first TTO, with the DJB of the first BUFS */
    int disordered;              /* interleaving frames, the last aside, without TTO, BUFS, ISCR */
    double tto_error;            /* of any TTO against the first, in steps of its own precision */
    double iscr_error, iscr_gap; /* samples */
};

struct audit_state {
    const struct mode *mode;
    const struct plp *plp;
    struct issy_audit result;
    double packet_time;
    double first_out, first_step; /* of slot 0, by the first TTO; NaN before it */
    double iscr_offset, last_iscr;
    int fields, in_order; /* of this interleaving frame */
};

enum { AUDIT_TTO, AUDIT_BUFS, AUDIT_ISCR };

/* Table C.1. `slot` is the place of its packet in the stream, null packets included. */
static inline void audit_field(struct audit_state *s, uint32_t field, int64_t n, double slot)
{
    static const int bufs_units[] = {1, 1 << 10, 1 << 20, 8 << 10};
    bool is_long = s->plp->issy == ISSY_LONG;
    int kind = field >> 20 == 0xD ? AUDIT_TTO : field >> 20 == 0xC ? AUDIT_BUFS : AUDIT_ISCR;
    double time = slot * s->packet_time;
    struct issy_audit *r = &s->result;

    s->in_order += s->fields < 3 && kind == s->fields;
    s->fields++;
    if (kind == AUDIT_BUFS) {
        r->trace.bufs = (double)(field >> 8 & 0x3FF) * bufs_units[field >> 18 & 3];
    } else if (kind == AUDIT_TTO) {
        double unit = ldexp(1, field >> 15 & 31), step = fmax(is_long ? unit / 256 : unit, 1);
        double out = (double)mode_frame_start(s->mode, plp_frame_of_slice(s->plp, n, 0)) +
                     ((field >> 8 & 0x7F) + (is_long ? field & 0xFF : 0) / 256.0) * unit - time;
        if (isnan(s->first_out)) {
            s->first_out = out;
            s->first_step = step;
        }
        r->tto_error =
            fmax(r->tto_error, (fabs(out - s->first_out) - 1) / fmax(step, s->first_step));
    } else {
        double range = is_long ? 1 << 22 : 1 << 15, iscr = is_long ? field & 0x3FFFFF : field >> 8;
        if (isnan(s->iscr_offset)) {
            s->iscr_offset = iscr - time;
            s->last_iscr = time;
        }
        r->iscr_error = fmax(r->iscr_error, fabs(remainder(iscr - time - s->iscr_offset, range)));
        r->iscr_gap = fmax(r->iscr_gap, time - s->last_iscr);
        s->last_iscr = time;
    }
}

/* The data fields of all frames, joined, and the slot of each unit in them. */
struct audit_units {
    struct bb_header *headers;
    uint8_t *bits;
    double *slots;
    int size, count; /* bits of one; whole ones */
};

static inline struct audit_units audit_join(const struct plp *plp, const uint8_t *frames, int count)
{
    size_t size = plp_code(plp)->k_bch / 8, at = 0;
    struct audit_units u = {NEW(struct bb_header, count), NEW(uint8_t, count * size),
                            .size = 8 * plp_unit_size(plp)};
    uint8_t frame[BB_MAX_BYTES];

    for (int i = 0; i < count; i++) {
        bb_scramble(frames + i * size, frame, size);
        if (!bb_header_read(&u.headers[i], frame, size))
            abort();
        bits_copy(u.bits, at, frame, BB_HEADER_BITS, u.headers[i].dfl);
        at += u.headers[i].dfl;
    }
    u.count = (int)(at / u.size);
    u.slots = NEW(double, u.count + 2);
    for (int i = 0; i < u.count + 2; i++) {
        int deleted = plp->npd && i < u.count ? u.bits[(i + 1) * (u.size / 8) - 1] : 0;
        u.slots[i] = (i ? u.slots[i - 1] + 1 : 0) + deleted;
    }
    return u;
}

static inline double audit_slot(const struct audit_units *u, size_t bit)
{
    return u->slots[bit / u->size] + (double)(bit % u->size) / u->size;
}

static inline void audit_block(struct audit_state *s, const struct audit_units *u, int i, size_t at)
{
    const struct bb_header *h = &u->headers[i];
    struct model_block *b = &s->result.trace.blocks[i];
    int first = (int)CEIL_DIV(at, u->size),
        end = (int)MIN(CEIL_DIV(at + h->dfl, u->size), (size_t)u->count);

    if (s->plp->input_mode == INPUT_HEM && first <= u->count - (h->syncd != BB_NO_START))
        audit_field(s, bits_read(h->hem_issy, &(size_t){0}, 24), b->n, u->slots[first]);
    for (int j = first; s->plp->input_mode == INPUT_NORMAL && j < end; j++)
        audit_field(s, bits_read(u->bits, &(size_t){(size_t)j * u->size + 8 * TS_PACKET}, 24), b->n,
                    u->slots[j]);
    b->bits = (double)h->dfl * CANONICAL_PACKET / u->size;
    b->first_out = audit_slot(u, at) * s->packet_time;
    b->last_out = audit_slot(u, at + MAX(h->dfl, 1) - 1) * s->packet_time;
}

/* `frames` are scrambled, from the first of the signal on, and begin with a whole packet. */
static inline struct issy_audit issy_audit(const struct mode *mode, const struct plp *plp,
                                           const struct buffer *frames)
{
    int count = (int)(frames->size / (plp_code(plp)->k_bch / 8)), interleaving_frames = 0;
    struct audit_units u = audit_join(plp, frames->data, count);
    struct audit_state s = {mode, plp, .first_out = NAN, .iscr_offset = NAN};
    size_t at = 0;

    for (int blocks = 0; blocks < count; interleaving_frames++)
        blocks += plp_blocks(plp, interleaving_frames);
    s.packet_time = 8.0 * TS_PACKET * bandwidth_sample_rate(mode->bandwidth) / plp->ts_rate;
    s.result.trace = model_trace_open(mode, plp, interleaving_frames);
    s.result.trace.bufs = 0;
    for (int i = 0; i < count; at += u.headers[i++].dfl) {
        if (i && s.result.trace.blocks[i].n != s.result.trace.blocks[i - 1].n) {
            s.result.disordered += s.in_order < 3;
            s.fields = s.in_order = 0;
        }
        audit_block(&s, &u, i, at);
    }
    s.result.trace.delay = s.first_out;
    free(u.headers), free(u.bits), free(u.slots);
    return s.result;
}
