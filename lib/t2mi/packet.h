/* A T2-MI packet (ETSI TS 102 773 V1.4.1, clause 5.1). */
#pragma once

#include "base/util.h"

/* Table 1. */
enum t2mi_type {
    T2MI_BBFRAME = 0x00,
    T2MI_AUX_CELLS = 0x01,
    T2MI_ARBITRARY_CELLS = 0x02,
    T2MI_L1_CURRENT = 0x10,
    T2MI_L1_FUTURE = 0x11,
    T2MI_BIAS_CELLS = 0x12,
    T2MI_TIMESTAMP = 0x20,
    T2MI_ADDRESSING = 0x21,
    T2MI_FEF_NULL = 0x30,
    T2MI_FEF_IQ = 0x31,
    T2MI_FEF_COMPOSITE = 0x32,
    T2MI_FEF_SUBPART = 0x33,
};

enum {
    T2MI_HEADER_BYTES = 6,
    T2MI_CRC_BYTES = 4,
    T2MI_MAX_PAYLOAD = 0xFFFF / 8, /* whole bytes, as payload_len has 16 bits */
    T2MI_TIMESTAMP_BYTES = 11,
    T2MI_SUPERFRAME_MODULUS = 16,
    T2MI_PLP_IDS = 256,
};

struct t2mi_packet {
    int type, superframe_idx;
    const uint8_t *payload;
    size_t size;         /* bytes; the last may be partly padding */
    bool damaged;        /* its CRC is wrong or it is cut short, so nothing in it is certain */
    int missing;         /* packets just before it, as packet_count shows */
    int64_t lost_before; /* all missing and damaged ones since the start */
};

/* Of the whole packet, in bytes. */
static inline ptrdiff_t t2mi_packet_size(const uint8_t *header)
{
    return T2MI_HEADER_BYTES + CEIL_DIV(header[4] << 8 | header[5], 8) + T2MI_CRC_BYTES;
}

/* Whether its payload begins with a frame_idx. */
static inline bool t2mi_has_frame_idx(const struct t2mi_packet *p)
{
    return p->size > 0 && (p->type <= T2MI_ARBITRARY_CELLS ||
                           (p->type >= T2MI_L1_CURRENT && p->type <= T2MI_BIAS_CELLS));
}

/* Whether it begins with a fef_idx. */
static inline bool t2mi_has_fef_idx(const struct t2mi_packet *p)
{
    return p->size > 0 && p->type >= T2MI_FEF_NULL && p->type <= T2MI_FEF_SUBPART;
}
