#include "t2mi/payloads.h"

#include <math.h>

#include "base/bits.h"
#include "baseband/bbframe.h"

enum { BBFRAME_AT = 3, DFL_AT = 4, L1_DATA_AT = 2 };
enum { CELL_BITS = 12, CELL_UNIT = 1 << 9, CELL_MAX = (1 << (CELL_BITS - 1)) - 1 };
enum { CELL_ID_AT = 80, FREQUENCY_AT = 38 }; /* bits into L1-pre and L1-post; EN 302 755, 7.2 */

bool t2mi_bbframe(const struct t2mi_packet *packet, struct t2mi_bbframe *frame)
{
    const uint8_t *payload = packet->payload;

    if (packet->type != T2MI_BBFRAME || packet->size < BBFRAME_AT ||
        packet->size > BBFRAME_AT + BB_MAX_BYTES)
        return false;
    *frame = (struct t2mi_bbframe){payload[0], payload[1], payload[2] >> 7, payload + BBFRAME_AT,
                                   packet->size - BBFRAME_AT};
    return true;
}

size_t t2mi_inband_at(const uint8_t *bbframe)
{
    return BB_HEADER_BITS + (bbframe[DFL_AT] << 8 | bbframe[DFL_AT + 1]);
}

/* ---- Cells ---- */

static float read_axis(const uint8_t *bytes, size_t *at)
{
    int value = (int)bits_read(bytes, at, CELL_BITS);

    return (float)(value > CELL_MAX ? value - (1 << CELL_BITS) : value) / CELL_UNIT;
}

void t2mi_cells_read(const uint8_t *bytes, int count, cf32 *cells)
{
    size_t at = 0;

    for (int i = 0; i < count; i++) {
        cells[i].re = read_axis(bytes, &at);
        cells[i].im = read_axis(bytes, &at);
    }
}

static bool write_axis(float value, struct buffer *payload, size_t *at)
{
    float counts = rintf(value * CELL_UNIT), kept = fminf(fmaxf(counts, -CELL_MAX - 1), CELL_MAX);

    bits_write(payload->data, at, CELL_BITS, (uint32_t)(int)kept % (1 << CELL_BITS));
    return kept != counts;
}

int t2mi_cells_write(const cf32 *cells, int count, struct buffer *payload)
{
    size_t at = 8 * payload->size;
    int clipped = 0;

    buffer_reserve(payload, (size_t)count * T2MI_CELL_BYTES);
    for (int i = 0; i < count; i++) {
        bool re_clipped = write_axis(cells[i].re, payload, &at);
        clipped += write_axis(cells[i].im, payload, &at) || re_clipped;
    }
    payload->size = at / 8;
    return clipped;
}

/* ---- L1 ---- */

/* Tables 2 and 3: a 16-bit length in bits, then the bits, padded to a whole byte. */
static bool read_field(const struct t2mi_packet *packet, size_t *at, struct t2mi_bits *field)
{
    if (*at + 2 > packet->size)
        return false;
    const uint8_t *length = packet->payload + *at;
    *field = (struct t2mi_bits){length + 2, length[0] << 8 | length[1]};
    *at += 2 + CEIL_DIV(field->count, 8);
    return *at <= packet->size;
}

static void write_field(const uint8_t *bits, size_t first, size_t count, struct buffer *payload)
{
    size_t size = CEIL_DIV(count, 8);

    buffer_append(payload, (uint8_t[]){count >> 8, count}, 2);
    if (count)
        bits_copy(memset(buffer_reserve(payload, size), 0, size), 0, bits, first, count);
    payload->size += size;
}

/* The sizes of L1-post's parts; EN 302 755, 7.2.3.1 and 7.2.3.2. */
static size_t configurable_bits(const struct l1 *l1)
{
    return 67 + 35 * l1->pre.num_rf + 34 * (l1->pre.s2 & 1) + 89 * l1->conf.num_plp +
           32 * l1->conf.num_aux;
}

static size_t dynamic_bits(const struct l1 *l1)
{
    return 79 + 48 * (l1->conf.num_plp + l1->conf.num_aux);
}

static bool join_fields(const struct t2mi_packet *packet, struct l1 *l1, struct l1_bits *bits,
                        struct error *err)
{
    enum { CONF, CURRENT, NEXT, EXTENSION, FIELDS };
    size_t at = L1_DATA_AT + L1_PRE_BITS / 8, size = 0;
    struct t2mi_bits fields[FIELDS];

    if (!read_field(packet, &at, &fields[CONF]) || !read_field(packet, &at, &fields[CURRENT]) ||
        !read_field(packet, &at, &fields[EXTENSION]))
        return fail(err, "L1CONF, L1DYN_CURR and L1EXT do not fit its %zu bytes", packet->size);
    memcpy(bits->pre, packet->payload + L1_DATA_AT, L1_PRE_BITS / 8);
    l1_read_pre(&l1->pre, bits);
    fields[NEXT] = fields[CURRENT];
    fields[NEXT].count *= l1->pre.l1_repetition_flag;
    for (int i = 0; i < FIELDS; size += fields[i++].count)
        bits_copy(bits->post, size, fields[i].bytes, 0, fields[i].count);
    return size == (size_t)l1->pre.l1_post_info_size ||
           fail(err, "its L1-post fields have %zu bits, and L1_POST_INFO_SIZE is %d", size,
                l1->pre.l1_post_info_size);
}

bool t2mi_l1(const struct t2mi_packet *packet, struct l1 *l1, struct l1_bits *bits,
             struct error *err)
{
    if (join_fields(packet, l1, bits, err) && l1_read_post(l1, bits, err))
        return true;
    error_prefix(err, "invalid L1 in the feed");
    return false;
}

void t2mi_l1_write(const struct l1 *l1, const struct l1_bits *bits, struct buffer *payload)
{
    size_t conf = configurable_bits(l1), dynamic = dynamic_bits(l1);
    size_t extension_at = conf + dynamic * (1 + l1->pre.l1_repetition_flag);

    buffer_append(payload, (uint8_t[]){l1->current.frame_idx, FREQ_FROM_L1 << 6}, L1_DATA_AT);
    buffer_append(payload, bits->pre, L1_PRE_BITS / 8);
    write_field(bits->post, 0, conf, payload);
    write_field(bits->post, conf, dynamic, payload);
    write_field(bits->post, extension_at, l1->pre.l1_post_info_size - extension_at, payload);
}

bool t2mi_needs_future(const struct l1 *l1)
{
    bool needed = l1->pre.l1_repetition_flag || l1->pre.num_rf > 1;

    for (int i = 0; i < l1->conf.num_plp; i++)
        needed |= l1->conf.plps[i].in_band_a_flag || l1->conf.plps[i].in_band_b_flag;
    return needed;
}

bool t2mi_future(const struct t2mi_packet *packet, struct t2mi_future *future)
{
    struct t2mi_bits next_but_one; /* TFS only */
    size_t at = L1_DATA_AT;

    *future = (struct t2mi_future){0};
    if (packet->type != T2MI_L1_FUTURE || !read_field(packet, &at, &future->next) ||
        !read_field(packet, &at, &next_but_one) || at == packet->size)
        return false;
    for (int left = packet->payload[at++]; left > 0; left--) {
        if (at == packet->size)
            return false;
        int id = packet->payload[at++];
        if (!read_field(packet, &at, &future->inband[id]))
            return false;
    }
    return true;
}

void t2mi_future_write(int frame_idx, const struct t2mi_future *future, struct buffer *payload)
{
    buffer_append(payload, (uint8_t[]){frame_idx, 0}, L1_DATA_AT);
    write_field(future->next.bytes, 0, future->next.count, payload);
    write_field(NULL, 0, 0, payload);

    size_t count_at = payload->size;
    buffer_append(payload, "", 1);
    for (int id = 0; id < T2MI_PLP_IDS; id++)
        if (future->inband[id].count) {
            payload->data[count_at]++;
            buffer_append(payload, &(uint8_t){id}, 1);
            write_field(future->inband[id].bytes, 0, future->inband[id].count, payload);
        }
}

bool t2mi_put_repetition(struct t2mi_bits next, struct l1 *l1, struct l1_bits *bits)
{
    size_t current_at = configurable_bits(l1), size = dynamic_bits(l1);
    struct error err = {0};

    if (!l1->pre.l1_repetition_flag || next.count != size)
        return false;
    bits_copy(bits->post, current_at + size, next.bytes, 0, size);
    if (l1_read_post(l1, bits, &err))
        return true;
    bits_copy(bits->post, current_at + size, bits->post, current_at, size);
    l1_read_post(l1, bits, &err);
    return false;
}

struct t2mi_bits t2mi_get_repetition(const struct l1 *l1, const struct l1_bits *bits,
                                     struct buffer *store)
{
    size_t size = dynamic_bits(l1);

    store->size = 0;
    write_field(bits->post, configurable_bits(l1) + size, l1->pre.l1_repetition_flag * size, store);
    return (struct t2mi_bits){store->data + 2, l1->pre.l1_repetition_flag * size};
}

void t2mi_put_cell_id(int cell_id, struct l1 *l1, struct l1_bits *bits)
{
    l1->pre.cell_id = cell_id;
    bits_write(bits->pre, &(size_t){CELL_ID_AT}, 16, cell_id);
}

void t2mi_put_frequency(uint32_t hz, struct l1 *l1, struct l1_bits *bits)
{
    l1->conf.frequency = (int)hz;
    bits_write(bits->post, &(size_t){FREQUENCY_AT}, 32, hz);
}
