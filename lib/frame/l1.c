#include "frame/l1.h"

#include <string.h>

#include "base/bits.h"

/* Each part is described once, by a function that a cursor follows to read it or to write it. */
struct cursor {
    uint8_t *bits;
    size_t at, end;
    enum { READ, WRITE, SKIP } job;
};

static void field(struct cursor *c, int *value, int width)
{
    if (c->job == SKIP || c->at + width > c->end)
        c->at += width;
    else if (c->job == WRITE)
        bits_write(c->bits, &c->at, width, (uint32_t)*value);
    else
        *value = (int)bits_read(c->bits, &c->at, width);
}

/* Bits that we send as zeros, and have no use for. */
static void unused(struct cursor *c, int width)
{
    c->at += width;
}

static void pre_fields(struct cursor *c, struct l1_pre *pre)
{
    field(c, &pre->type, 8);
    field(c, &pre->bwt_ext, 1);
    field(c, &pre->s1, 3);
    field(c, &pre->s2, 4);
    field(c, &pre->l1_repetition_flag, 1);
    field(c, &pre->guard_interval, 3);
    field(c, &pre->papr, 4);
    field(c, &pre->l1_mod, 4);
    field(c, &pre->l1_cod, 2);
    field(c, &pre->l1_fec_type, 2);
    field(c, &pre->l1_post_size, 18);
    field(c, &pre->l1_post_info_size, 18);
    field(c, &pre->pilot_pattern, 4);
    unused(c, 8); /* TX_ID_AVAILABILITY */
    field(c, &pre->cell_id, 16);
    field(c, &pre->network_id, 16);
    field(c, &pre->t2_system_id, 16);
    field(c, &pre->num_t2_frames, 8);
    field(c, &pre->num_data_symbols, 12);
    unused(c, 3); /* REGEN_FLAG */
    field(c, &pre->l1_post_extension, 1);
    field(c, &pre->num_rf, 3);
    unused(c, 3); /* CURRENT_RF_IDX */
    field(c, &pre->t2_version, 4);
    field(c, &pre->l1_post_scrambled, 1);
    unused(c, 1 + 4); /* T2_BASE_LITE, RESERVED */
}

static void plp_fields(struct cursor *c, struct l1_plp *plp)
{
    field(c, &plp->id, 8);
    field(c, &plp->type, 3);
    field(c, &plp->payload_type, 5);
    unused(c, 1 + 3); /* FF_FLAG, FIRST_RF_IDX */
    field(c, &plp->first_frame_idx, 8);
    field(c, &plp->group_id, 8);
    field(c, &plp->cod, 3);
    field(c, &plp->mod, 3);
    field(c, &plp->rotation, 1);
    field(c, &plp->fec_type, 2);
    field(c, &plp->num_blocks_max, 10);
    field(c, &plp->frame_interval, 8);
    field(c, &plp->time_il_length, 8);
    field(c, &plp->time_il_type, 1);
    field(c, &plp->in_band_a_flag, 1);
    field(c, &plp->in_band_b_flag, 1);
    unused(c, 11); /* RESERVED_1 */
    field(c, &plp->mode, 2);
    unused(c, 1 + 1); /* STATIC_FLAG, STATIC_PADDING_FLAG */
}

static void configurable_fields(struct cursor *c, const struct l1_pre *pre, struct l1_conf *conf)
{
    field(c, &conf->sub_slices_per_frame, 15);
    field(c, &conf->num_plp, 8);
    field(c, &conf->num_aux, 4);
    unused(c, 8); /* AUX_CONFIG_RFU */
    for (int i = 0; i < pre->num_rf; i++) {
        unused(c, 3); /* RF_IDX */
        field(c, &conf->frequency, 32);
    }
    if (pre->s2 & 1) {
        field(c, &conf->fef_type, 4);
        field(c, &conf->fef_length, 22);
        field(c, &conf->fef_interval, 8);
    }
    for (int i = 0; i < conf->num_plp; i++)
        plp_fields(c, &conf->plps[i]);
    field(c, &conf->fef_length_msb, 2);
    unused(c, 30 + 32 * conf->num_aux); /* RESERVED_2; AUX_STREAM_TYPE, AUX_PRIVATE_CONF */
}

/* False unless the PLPs come in the order of the configurable part, or have no entry (7.2.3.3). */
static bool dynamic_fields(struct cursor *c, const struct l1_conf *conf, struct schedule *schedule)
{
    bool in_order = true;

    field(c, &schedule->frame_idx, 8);
    field(c, &schedule->sub_slice_interval, 22);
    field(c, &schedule->type_2_start, 22);
    unused(c, 8 + 3 + 8); /* L1_CHANGE_COUNTER, START_RF_IDX, RESERVED_1 */
    for (int i = 0; i < conf->num_plp; i++) {
        int id = conf->plps[i].id;
        field(c, &id, 8);
        field(c, &schedule->plps[i].start, 22);
        field(c, &schedule->plps[i].blocks, 10);
        unused(c, 8); /* RESERVED_2 */
        in_order &= id == conf->plps[i].id || (id == 0 && schedule->plps[i].blocks == 0);
    }
    unused(c, 8 + 48 * conf->num_aux); /* RESERVED_3; AUX_PRIVATE_DYN */
    return in_order;
}

static bool dynamic_parts(struct cursor *c, struct l1 *l1)
{
    return dynamic_fields(c, &l1->conf, &l1->current) &&
           (!l1->pre.l1_repetition_flag || dynamic_fields(c, &l1->conf, &l1->next));
}

/* A cursor that writes changes no field, and one that reads changes no bit: hence the casts. */

void l1_write(const struct l1 *l1, struct l1_bits *bits)
{
    struct cursor pre = {bits->pre, 0, L1_PRE_BITS, WRITE};
    struct cursor post = {bits->post, 0, l1->pre.l1_post_info_size, WRITE};
    struct l1 *fields = (struct l1 *)l1;

    memset(bits->pre, 0, sizeof bits->pre);
    memset(bits->post, 0, CEIL_DIV(post.end, 8));
    pre_fields(&pre, &fields->pre);
    configurable_fields(&post, &l1->pre, &fields->conf);
    dynamic_parts(&post, fields);
}

void l1_write_schedules(const struct l1 *l1, struct l1_bits *bits)
{
    struct cursor c = {bits->post, 0, l1->pre.l1_post_info_size, SKIP};
    struct l1 *fields = (struct l1 *)l1;

    configurable_fields(&c, &l1->pre, &fields->conf);
    c.job = WRITE;
    dynamic_parts(&c, fields);
}

void l1_read_pre(struct l1_pre *pre, const struct l1_bits *bits)
{
    pre_fields(&(struct cursor){(uint8_t *)bits->pre, 0, L1_PRE_BITS, READ}, pre);
    /* What a version does not know is reserved in it, and may be ones. */
    if (pre->t2_version < VERSION_131)
        pre->l1_post_scrambled = 0;
}

bool l1_read_post(struct l1 *l1, const struct l1_bits *bits, struct error *err)
{
    struct cursor c = {(uint8_t *)bits->post, 0, l1->pre.l1_post_info_size, READ};
    struct l1_conf *conf = &l1->conf;

    memset(conf, 0, sizeof *conf);
    l1->current = l1->next = (struct schedule){0};
    configurable_fields(&c, &l1->pre, conf);
    bool in_order = dynamic_parts(&c, l1);
    if (l1->pre.t2_version < VERSION_131)
        conf->fef_length_msb = 0;
    for (int i = 0; l1->pre.t2_version < VERSION_121 && i < conf->num_plp; i++)
        conf->plps[i].in_band_b_flag = conf->plps[i].mode = 0;

    if (c.at > c.end)
        return fail(err,
                    "NUM_PLP = %d and NUM_AUX = %d need %zu bits, and L1_POST_INFO_SIZE is %zu",
                    conf->num_plp, conf->num_aux, c.at, c.end);
    return in_order || fail(err, "its two loops name different PLPs");
}
