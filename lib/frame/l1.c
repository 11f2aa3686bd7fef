#include "frame/l1.h"

#include <string.h>

#include "base/bits.h"

enum { NO_LOOP = -1, PADDING_BLOCK = 0xFF /* L1_EXT_BLOCK_TYPE */ };

/* Each part is described once, by a function that a cursor follows to read it or to write it. */
struct cursor {
    uint8_t *bits;
    size_t at, end;
    enum { READ, WRITE, SKIP } job;
    int version; /* T2_VERSION, once it has been passed */

    int reserved_bits; /* passed so far */
    int ones;          /* that are yet to be written into them */

    void (*visit)(void *context, const struct l1_value *field); /* optional */
    void *context;
    const char *part;
    int index;
};

static struct cursor cursor_at(const uint8_t *bits, int size, int job, int version)
{
    /* A cursor that reads changes no bit. */
    return (struct cursor){(uint8_t *)bits, 0, size, job, version, .index = NO_LOOP};
}

static void announce(const struct cursor *c, const char *name, int width)
{
    struct l1_value field = {c->part, name, c->index, width, 0};

    if (!c->visit || c->at + width > c->end)
        return;
    for (int i = 0; i < width; i++)
        field.value = field.value << 1 | bit_get(c->bits, c->at + i);
    c->visit(c->context, &field);
}

static void transfer(struct cursor *c, int *value, int width)
{
    if (c->job == SKIP || c->at + width > c->end)
        c->at += width;
    else if (c->job == WRITE)
        bits_write(c->bits, &c->at, width, (uint32_t)*value);
    else
        *value = (int)bits_read(c->bits, &c->at, width);
}

static void field(struct cursor *c, const char *name, int *value, int width)
{
    announce(c, name, width);
    transfer(c, value, width);
}

/* A field that we send as zeros, and have no use for. */
static void unused(struct cursor *c, const char *name, int width)
{
    announce(c, name, width);
    c->at += width;
}

static void balancing_bits(struct cursor *c, int count)
{
    for (int i = 0; i < count && c->ones > 0; i++, c->ones--)
        bit_put(c->bits, c->at + i, 1);
    c->reserved_bits += count;
    c->at += count;
}

static void reserved(struct cursor *c, const char *name, int width)
{
    announce(c, name, width);
    balancing_bits(c, width);
}

/* A field of a later version is 0 in version 1.1.1, and reserved in 1.2.1. */
static void field_since(struct cursor *c, int version, const char *name, int *value, int width)
{
    if (c->version >= version)
        field(c, name, value, width);
    else if (c->version == VERSION_121)
        reserved(c, name, width);
    else
        unused(c, name, width);
}

static void pre_fields(struct cursor *c, struct l1_pre *pre)
{
    c->part = "L1-pre";
    field(c, "TYPE", &pre->type, 8);
    field(c, "BWT_EXT", &pre->bwt_ext, 1);
    field(c, "S1", &pre->s1, 3);
    field(c, "S2", &pre->s2, 4);
    field(c, "L1_REPETITION_FLAG", &pre->l1_repetition_flag, 1);
    field(c, "GUARD_INTERVAL", &pre->guard_interval, 3);
    field(c, "PAPR", &pre->papr, 4);
    field(c, "L1_MOD", &pre->l1_mod, 4);
    field(c, "L1_COD", &pre->l1_cod, 2);
    field(c, "L1_FEC_TYPE", &pre->l1_fec_type, 2);
    field(c, "L1_POST_SIZE", &pre->l1_post_size, 18);
    field(c, "L1_POST_INFO_SIZE", &pre->l1_post_info_size, 18);
    field(c, "PILOT_PATTERN", &pre->pilot_pattern, 4);
    unused(c, "TX_ID_AVAILABILITY", 8);
    field(c, "CELL_ID", &pre->cell_id, 16);
    field(c, "NETWORK_ID", &pre->network_id, 16);
    field(c, "T2_SYSTEM_ID", &pre->t2_system_id, 16);
    field(c, "NUM_T2_FRAMES", &pre->num_t2_frames, 8);
    field(c, "NUM_DATA_SYMBOLS", &pre->num_data_symbols, 12);
    unused(c, "REGEN_FLAG", 3);
    field(c, "L1_POST_EXTENSION", &pre->l1_post_extension, 1);
    field(c, "NUM_RF", &pre->num_rf, 3);
    unused(c, "CURRENT_RF_IDX", 3);
    field(c, "T2_VERSION", &pre->t2_version, 4);
    c->version = pre->t2_version;
    field_since(c, VERSION_131, "L1_POST_SCRAMBLED", &pre->l1_post_scrambled, 1);
    field_since(c, VERSION_131, "T2_BASE_LITE", &pre->t2_base_lite, 1);
    reserved(c, "RESERVED", 4);
}

static void plp_fields(struct cursor *c, struct l1_plp *plp)
{
    field(c, "PLP_ID", &plp->id, 8);
    field(c, "PLP_TYPE", &plp->type, 3);
    field(c, "PLP_PAYLOAD_TYPE", &plp->payload_type, 5);
    unused(c, "FF_FLAG", 1);
    unused(c, "FIRST_RF_IDX", 3);
    field(c, "FIRST_FRAME_IDX", &plp->first_frame_idx, 8);
    field(c, "PLP_GROUP_ID", &plp->group_id, 8);
    field(c, "PLP_COD", &plp->cod, 3);
    field(c, "PLP_MOD", &plp->mod, 3);
    field(c, "PLP_ROTATION", &plp->rotation, 1);
    field(c, "PLP_FEC_TYPE", &plp->fec_type, 2);
    field(c, "PLP_NUM_BLOCKS_MAX", &plp->num_blocks_max, 10);
    field(c, "FRAME_INTERVAL", &plp->frame_interval, 8);
    field(c, "TIME_IL_LENGTH", &plp->time_il_length, 8);
    field(c, "TIME_IL_TYPE", &plp->time_il_type, 1);
    field(c, "IN_BAND_A_FLAG", &plp->in_band_a_flag, 1);
    field_since(c, VERSION_121, "IN_BAND_B_FLAG", &plp->in_band_b_flag, 1);
    reserved(c, "RESERVED_1", 11);
    field_since(c, VERSION_121, "PLP_MODE", &plp->mode, 2);
    field_since(c, VERSION_121, "STATIC_FLAG", &plp->static_flag, 1);
    field_since(c, VERSION_121, "STATIC_PADDING_FLAG", &plp->static_padding_flag, 1);
}

/* Steps through a loop of `count` turns: while (next_turn(c, count)) { ... c->index ... } */
static bool next_turn(struct cursor *c, int count)
{
    if (++c->index >= count)
        c->index = NO_LOOP;
    return c->index != NO_LOOP;
}

static void configurable_fields(struct cursor *c, const struct l1_pre *pre, struct l1_conf *conf)
{
    c->part = "configurable";
    field(c, "SUB_SLICES_PER_FRAME", &conf->sub_slices_per_frame, 15);
    field(c, "NUM_PLP", &conf->num_plp, 8);
    field(c, "NUM_AUX", &conf->num_aux, 4);
    unused(c, "AUX_CONFIG_RFU", 8);
    while (next_turn(c, pre->num_rf)) {
        unused(c, "RF_IDX", 3);
        field(c, "FREQUENCY", &conf->frequency, 32);
    }
    if (pre->s2 & 1) {
        field(c, "FEF_TYPE", &conf->fef_type, 4);
        field(c, "FEF_LENGTH", &conf->fef_length, FEF_LENGTH_BITS);
        field(c, "FEF_INTERVAL", &conf->fef_interval, 8);
    }
    while (next_turn(c, conf->num_plp))
        plp_fields(c, &conf->plps[c->index]);
    field_since(c, VERSION_131, "FEF_LENGTH_MSB", &conf->fef_length_msb, 2);
    reserved(c, "RESERVED_2", 30);
    while (next_turn(c, conf->num_aux)) {
        field(c, "AUX_STREAM_TYPE", &conf->aux[c->index].type, 4);
        field(c, "AUX_PRIVATE_CONF", &conf->aux[c->index].private_conf, 28);
    }
}

/* False unless the PLPs come in the order of the configurable part, or have no entry (7.2.3.3). */
static bool dynamic_fields(struct cursor *c, const struct l1_conf *conf, struct schedule *schedule)
{
    bool in_order = true;

    field(c, "FRAME_IDX", &schedule->frame_idx, 8);
    field(c, "SUB_SLICE_INTERVAL", &schedule->sub_slice_interval, 22);
    field(c, "TYPE_2_START", &schedule->type_2_start, 22);
    field(c, "L1_CHANGE_COUNTER", &schedule->l1_change_counter, 8);
    unused(c, "START_RF_IDX", 3);
    reserved(c, "RESERVED_1", 8);
    while (next_turn(c, conf->num_plp)) {
        int i = c->index, id = conf->plps[i].id;
        field(c, "PLP_ID", &id, 8);
        field(c, "PLP_START", &schedule->plps[i].start, 22);
        field(c, "PLP_NUM_BLOCKS", &schedule->plps[i].blocks, 10);
        reserved(c, "RESERVED_2", 8);
        in_order &= id == conf->plps[i].id || (id == 0 && schedule->plps[i].blocks == 0);
    }
    reserved(c, "RESERVED_3", 8);
    while (next_turn(c, conf->num_aux)) {
        announce(c, "AUX_PRIVATE_DYN", 48);
        transfer(c, &schedule->aux_private[c->index][0], 24);
        transfer(c, &schedule->aux_private[c->index][1], 24);
    }
    return in_order;
}

static bool dynamic_parts(struct cursor *c, struct l1 *l1)
{
    c->part = "dynamic";
    bool in_order = dynamic_fields(c, &l1->conf, &l1->current);
    c->part = "dynamic next";
    return (!l1->pre.l1_repetition_flag || dynamic_fields(c, &l1->conf, &l1->next)) && in_order;
}

/* Unless it is read, the extension is one padding block. */
static void extension_fields(struct cursor *c, const struct l1_pre *pre)
{
    c->part = "extension";
    for (c->index = 0; pre->l1_post_extension && c->at + L1_EXTENSION_HEADER_BITS <= c->end;
         c->index++) {
        int type = PADDING_BLOCK, length = (int)(c->end - c->at) - L1_EXTENSION_HEADER_BITS;
        field(c, "L1_EXT_BLOCK_TYPE", &type, 8);
        field(c, "L1_EXT_DATA_LEN", &length, 16);
        balancing_bits(c, length);
    }
}

/* Where this is given a `const` L1, the cursor does not read, and so changes no field. */
static void post_fields(struct cursor *c, const struct l1 *l1)
{
    struct l1 *fields = (struct l1 *)l1;

    configurable_fields(c, &l1->pre, &fields->conf);
    dynamic_parts(c, fields);
    extension_fields(c, &l1->pre);
}

static struct cursor post_cursor(const struct l1_pre *pre, const struct l1_bits *bits, int job)
{
    return cursor_at(bits->post, pre->l1_post_info_size, job, pre->t2_version);
}

/*
 * Passes over both parts, puts `ones` into the first reserved bits, and returns how many those are.
 */
static int pass_both_parts(const struct l1 *l1, struct l1_bits *bits, int job, int ones)
{
    struct cursor pre = cursor_at(bits->pre, L1_PRE_BITS, job, 0);
    struct cursor post = post_cursor(&l1->pre, bits, job);

    pre.ones = ones;
    pre_fields(&pre, (struct l1_pre *)&l1->pre);
    post.ones = pre.ones;
    post_fields(&post, l1);
    return pre.reserved_bits + post.reserved_bits;
}

void l1_write(const struct l1 *l1, struct l1_bits *bits)
{
    memset(bits->pre, 0, sizeof bits->pre);
    memset(bits->post, 0, CEIL_DIV(l1->pre.l1_post_info_size, 8));
    pass_both_parts(l1, bits, WRITE, 0);
}

static int count_ones(const uint8_t *bits, int count)
{
    int ones = 0;

    for (int at = 0; at < count; at++)
        ones += (int)bit_get(bits, at);
    return ones;
}

void l1_balance_bits(const struct l1 *l1, struct l1_bits *bits)
{
    int post_bits = l1->pre.l1_post_info_size, n_res = pass_both_parts(l1, bits, SKIP, 0);
    int n_b1 = count_ones(bits->pre, L1_PRE_BITS) + count_ones(bits->post, post_bits);
    int n_b0 = L1_PRE_BITS + post_bits - n_res - n_b1;

    pass_both_parts(l1, bits, SKIP, CLAMP((n_b0 - n_b1 + n_res) / 2, 0, n_res));
}

void l1_write_schedules(const struct l1 *l1, struct l1_bits *bits)
{
    struct cursor c = post_cursor(&l1->pre, bits, SKIP);
    struct l1 *fields = (struct l1 *)l1;

    configurable_fields(&c, &l1->pre, &fields->conf);
    c.job = WRITE;
    dynamic_parts(&c, fields);
}

void l1_read_pre(struct l1_pre *pre, const struct l1_bits *bits)
{
    struct cursor c = cursor_at(bits->pre, L1_PRE_BITS, READ, 0);

    *pre = (struct l1_pre){0};
    pre_fields(&c, pre);
}

bool l1_read_post(struct l1 *l1, const struct l1_bits *bits, struct error *err)
{
    struct cursor c = post_cursor(&l1->pre, bits, READ);
    struct l1_conf *conf = &l1->conf;

    memset(conf, 0, sizeof *conf);
    l1->current = l1->next = (struct schedule){0};
    configurable_fields(&c, &l1->pre, conf);
    bool in_order = dynamic_parts(&c, l1);

    if (c.at > c.end)
        return fail(err,
                    "NUM_PLP = %d and NUM_AUX = %d need %zu bits, and L1_POST_INFO_SIZE is %zu",
                    conf->num_plp, conf->num_aux, c.at, c.end);
    return in_order || fail(err, "its two loops name different PLPs");
}

void l1_list_fields(const struct l1_bits *bits, bool with_post,
                    void (*visit)(void *context, const struct l1_value *field), void *context)
{
    struct cursor c = cursor_at(bits->pre, L1_PRE_BITS, READ, 0);
    struct l1 l1 = {0};

    c.visit = visit;
    c.context = context;
    pre_fields(&c, &l1.pre);
    c = post_cursor(&l1.pre, bits, READ);
    c.visit = visit;
    c.context = context;
    if (with_post)
        post_fields(&c, &l1);
}
