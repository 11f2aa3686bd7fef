#include "t2mi/payloads.h"

#include "base/bits.h"
#include "baseband/bbframe.h"

enum { BBFRAME_AT = 3, L1_PRE_AT = 2 };

bool t2mi_bbframe(const struct t2mi_packet *packet, struct t2mi_bbframe *frame)
{
    const uint8_t *payload = packet->payload;

    if (packet->type != T2MI_BBFRAME || packet->size < BBFRAME_AT ||
        packet->size > BBFRAME_AT + BB_MAX_BYTES)
        return false;
    *frame = (struct t2mi_bbframe){payload[0], payload[1], payload + BBFRAME_AT,
                                   packet->size - BBFRAME_AT};
    return true;
}

int t2mi_bandwidth(const struct t2mi_packet *packet, int fallback)
{
    bool given = packet->type == T2MI_TIMESTAMP && !packet->damaged && packet->size > 0;

    return given && (packet->payload[0] & 0x0F) < BW_COUNT ? packet->payload[0] & 0x0F : fallback;
}

/* Table 2: a 16-bit length in bits, then the bits, padded to a whole byte. */
struct l1_field {
    size_t at, bits;
};

static bool next_l1_field(const struct t2mi_packet *packet, size_t *at, struct l1_field *part)
{
    if (*at + 16 > 8 * packet->size)
        return false;
    part->bits = bits_read(packet->payload, at, 16);
    part->at = *at;
    *at += ROUND_UP(part->bits, 8);
    return *at <= 8 * packet->size;
}

static bool join_l1_fields(const struct t2mi_packet *packet, struct l1 *l1, struct l1_bits *bits,
                           struct error *err)
{
    size_t at = 8 * L1_PRE_AT + L1_PRE_BITS, size = 0;
    struct l1_field parts[4]; /* configurable, dynamic, its repetition, extension */

    if (!next_l1_field(packet, &at, &parts[0]) || !next_l1_field(packet, &at, &parts[1]) ||
        !next_l1_field(packet, &at, &parts[3]))
        return fail(err, "L1CONF, L1DYN_CURR and L1EXT do not fit its %zu bytes", packet->size);
    memcpy(bits->pre, packet->payload + L1_PRE_AT, L1_PRE_BITS / 8);
    l1_read_pre(&l1->pre, bits);
    parts[2] = l1->pre.l1_repetition_flag ? parts[1] : (struct l1_field){0};
    for (int i = 0; i < COUNT_OF(parts); size += parts[i++].bits)
        bits_copy(bits->post, size, packet->payload, parts[i].at, parts[i].bits);
    return size == (size_t)l1->pre.l1_post_info_size ||
           fail(err, "its L1-post fields have %zu bits, and L1_POST_INFO_SIZE is %d", size,
                l1->pre.l1_post_info_size);
}

bool t2mi_l1(const struct t2mi_packet *packet, struct l1 *l1, struct l1_bits *bits,
             struct error *err)
{
    if (join_l1_fields(packet, l1, bits, err) && l1_read_post(l1, bits, err))
        return true;
    error_prefix(err, "invalid L1 in the feed");
    return false;
}
