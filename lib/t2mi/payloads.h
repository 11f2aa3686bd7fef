/* The payloads of T2-MI packets (TS 102 773 clause 5.2), read and written. */
#pragma once

#include "frame/l1.h"
#include "stream/types.h"
#include "t2mi/packet.h"

/* A reader returns false for a packet of another type or an impossible size. */

/* ---- Baseband frames (5.2.1) ---- */

struct t2mi_bbframe {
    int frame_idx, plp_id;
    bool is_first;        /* intl_frame_start */
    const uint8_t *bytes; /* not scrambled, and with zeros for the in-band signalling */
    size_t size;
};

/* Of a damaged packet it is a guess. */
bool t2mi_bbframe(const struct t2mi_packet *packet, struct t2mi_bbframe *frame);

/* The bit at which a BBFRAME's padding, and so its in-band signalling, begins. */
size_t t2mi_inband_at(const uint8_t *bbframe);

/* ---- Cells and samples (5.2.2): I and Q of 12 bits each, in units of 2^-9 ---- */

enum { T2MI_CELL_BYTES = 3 };

void t2mi_cells_read(const uint8_t *bytes, int count, cf32 *cells);

/* Returns how many were clipped. */
int t2mi_cells_write(const cf32 *cells, int count, struct buffer *payload);

/* Where the cells or samples begin, in a payload of each type. */
enum {
    T2MI_AUX_HEADER = 3,
    T2MI_ARBITRARY_HEADER = 8,
    T2MI_FEF_HEADER = 3,
    T2MI_SUBPART_HEADER = 15,
    T2MI_SUBPART_IQ_HEADER = 19
};

enum t2mi_subpart { SUBPART_NULL, SUBPART_IQ, SUBPART_PRBS, SUBPART_TX_SIG }; /* table 13 */

/* ---- L1 (5.2.4, 5.2.5 and 5.3) ---- */

enum t2mi_freq_source { FREQ_FROM_L1, FREQ_FROM_ADDRESSING, FREQ_FROM_SITE };

/*
 * L1-current as it is transmitted. With L1_REPETITION_FLAG the packet lacks the next frame's
 * dynamic signalling, and a copy of the current one holds its place.
 */
bool t2mi_l1(const struct t2mi_packet *packet, struct l1 *l1, struct l1_bits *bits,
             struct error *err);

void t2mi_l1_write(const struct l1 *l1, const struct l1_bits *bits, struct buffer *payload);

/* Whether the frames of this signal have an L1-future packet. */
bool t2mi_needs_future(const struct l1 *l1);

struct t2mi_bits {
    const uint8_t *bytes;
    size_t count; /* 0: absent */
};

struct t2mi_future {
    struct t2mi_bits next;                 /* L1DYN_NEXT */
    struct t2mi_bits inband[T2MI_PLP_IDS]; /* by PLP_ID */
};

bool t2mi_future(const struct t2mi_packet *packet, struct t2mi_future *future);
void t2mi_future_write(int frame_idx, const struct t2mi_future *future, struct buffer *payload);

/* Copies L1DYN_NEXT into L1-post; false where its length or its PLPs do not suit. */
bool t2mi_put_repetition(struct t2mi_bits next, struct l1 *l1, struct l1_bits *bits);

/* Copies it out, into `store`. */
struct t2mi_bits t2mi_get_repetition(const struct l1 *l1, const struct l1_bits *bits,
                                     struct buffer *store);

/* The two fields that a modulator may replace. */
void t2mi_put_cell_id(int cell_id, struct l1 *l1, struct l1_bits *bits);
void t2mi_put_frequency(uint32_t hz, struct l1 *l1, struct l1_bits *bits);
