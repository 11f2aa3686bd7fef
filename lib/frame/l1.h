/* The fields of L1 signalling (clause 7.2), and their bits. */
#pragma once

#include "mode/schedule.h"

enum {
    L1_CRC_BITS = 32,
    L1_PRE_BITS = 168,
    L1_POST_MAX_BITS = 1 << 18, /* L1_POST_INFO_SIZE has 18 bits */
    PAPR_ACE = 1,               /* the flags of PAPR */
    PAPR_TONE_RESERVATION = 2,
    FEF_LENGTH_BITS = 22, /* without FEF_LENGTH_MSB */
    PLP_MODE_NORMAL = 1,
    PLP_MODE_HEM = 2,
};

struct l1_pre {
    int type, bwt_ext, s1, s2, l1_repetition_flag, guard_interval, papr;
    int l1_mod, l1_cod, l1_fec_type, l1_post_size, l1_post_info_size;
    int pilot_pattern, cell_id, network_id, t2_system_id;
    int num_t2_frames, num_data_symbols, l1_post_extension, num_rf;
    int t2_version, l1_post_scrambled, t2_base_lite;
};

struct l1_plp {
    int id, type, payload_type, first_frame_idx, group_id;
    int cod, mod, rotation, fec_type, num_blocks_max;
    int frame_interval, time_il_length, time_il_type;
    int in_band_a_flag, in_band_b_flag, mode, static_flag, static_padding_flag;
};

struct l1_aux {
    int type, private_conf;
};

/* The configurable part of L1-post. Unused entries are zeros, so that memcmp() compares two. */
struct l1_conf {
    int sub_slices_per_frame, num_plp, num_aux;
    int frequency; /* the bits of an unsigned number */
    int fef_type, fef_length, fef_interval, fef_length_msb;
    struct l1_plp plps[MAX_PLPS];
    struct l1_aux aux[MAX_AUX_STREAMS];
};

struct l1 {
    struct l1_pre pre;
    struct l1_conf conf;
    struct schedule current, next; /* `next` with L1_REPETITION_FLAG only */
};

/* As sent, with room for the CRCs that l1_encode() adds. */
struct l1_bits {
    uint8_t pre[(L1_PRE_BITS + L1_CRC_BITS) / 8];
    uint8_t post[(L1_POST_MAX_BITS + L1_CRC_BITS) / 8 + 8];
};

/* Reserved bits are zeros, and an extension is one padding block. */
void l1_write(const struct l1 *l1, struct l1_bits *bits);

/* Then sets as many reserved and padding bits as even out ones and zeros (clause 7.2.3.7). */
void l1_balance_bits(const struct l1 *l1, struct l1_bits *bits);

/* Replaces the dynamic parts alone, and leaves reserved bits as they are. */
void l1_write_schedules(const struct l1 *l1, struct l1_bits *bits);

void l1_read_pre(struct l1_pre *pre, const struct l1_bits *bits);

/* Reads the rest, as l1->pre describes it. Fails where the loops do not fit its size. */
bool l1_read_post(struct l1 *l1, const struct l1_bits *bits, struct error *err);

/* One field as it was sent, reserved or not. */
struct l1_value {
    const char *part; /* "L1-pre", "configurable", "dynamic", "dynamic next" or "extension" */
    const char *name; /* the standard's */
    int index;        /* in its loop, or -1 */
    int width;
    uint64_t value;
};

/* Visits the fields of L1-pre and, `with_post`, of L1-post, in the order in which they are sent. */
void l1_list_fields(const struct l1_bits *bits, bool with_post,
                    void (*visit)(void *context, const struct l1_value *field), void *context);
