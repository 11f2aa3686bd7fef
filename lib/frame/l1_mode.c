#include "frame/l1_mode.h"

#include <string.h>

#include "mode/rules.h"

bool l1_same_mode(const struct l1 *a, const struct l1 *b)
{
    return memcmp(&a->pre, &b->pre, sizeof a->pre) == 0 &&
           memcmp(&a->conf, &b->conf, sizeof a->conf) == 0;
}

bool l1_same_shape(const struct l1_pre *a, const struct l1_pre *b)
{
    struct mode mode_a, mode_b;

    /* Two values of S2 can mean one FFT size. */
    return mode_from_p1(&mode_a, a->s1, a->s2) && mode_from_p1(&mode_b, b->s1, b->s2) &&
           mode_a.fft == mode_b.fft && a->s1 == b->s1 && a->bwt_ext == b->bwt_ext &&
           a->guard_interval == b->guard_interval && a->pilot_pattern == b->pilot_pattern &&
           a->num_data_symbols == b->num_data_symbols &&
           !((a->papr ^ b->papr) & PAPR_TONE_RESERVATION);
}

/* ---- From received L1 ---- */

static bool within(const char *name, int value, int least, int most, struct error *err)
{
    return (value >= least && value <= most) ||
           fail(err, "%s = %d is reserved or impossible; it may be %d to %d", name, value, least,
                most);
}

static bool take_pre(struct mode *mode, const struct l1_pre *pre, struct error *err)
{
    if (!mode_from_p1(mode, pre->s1, pre->s2))
        return fail(err, "S1 = %d and S2 = %d announce no T2 frame", pre->s1, pre->s2);
    if (!within("NUM_RF", pre->num_rf, 1, 7, err) ||
        !within("GUARD_INTERVAL", pre->guard_interval, 0, GI_COUNT - 1, err) ||
        !within("PILOT_PATTERN", pre->pilot_pattern, 0, PP_COUNT - 1, err) ||
        !within("L1_MOD", pre->l1_mod, MOD_BPSK, MOD_64QAM, err) ||
        !within("L1_COD", pre->l1_cod, 0, 0, err) ||
        !within("L1_FEC_TYPE", pre->l1_fec_type, 0, 0, err) ||
        !within("NUM_T2_FRAMES", pre->num_t2_frames, 1, MAX_FRAMES, err))
        return false;

    const struct fft_size *fft = &fft_sizes[mode->fft];
    int cells = l1_post_size_of(pre->l1_post_info_size, pre->l1_mod, fft->n_p2).cells;
    int room = fft->n_p2 * fft->c_p2[mode->miso != MISO_OFF] - L1_PRE_CELLS;
    if (pre->l1_post_size != cells)
        return fail(err, "L1_POST_SIZE = %d, but the %d bits of L1_POST_INFO_SIZE take %d cells",
                    pre->l1_post_size, pre->l1_post_info_size, cells);
    if (cells > room)
        return fail(err, "L1_POST_SIZE = %d, but the P2 symbols have room for %d", cells, room);

    mode->version = MIN(pre->t2_version, VERSION_131);
    mode->extended = pre->bwt_ext;
    mode->guard = pre->guard_interval;
    mode->pilots = pre->pilot_pattern;
    mode->data_symbols = pre->num_data_symbols;
    mode->frames = pre->num_t2_frames;
    mode->tone_reservation = (pre->papr & PAPR_TONE_RESERVATION) != 0;
    mode->fef_length = 0;
    mode->l1_constellation = pre->l1_mod;
    mode->l1_scrambled = pre->l1_post_scrambled;
    mode->l1_repetition = pre->l1_repetition_flag;
    mode->cell_id = pre->cell_id;
    mode->network_id = pre->network_id;
    mode->system_id = pre->t2_system_id;
    return true;
}

bool l1_plp_is_defined(const struct l1_plp *plp, struct error *why)
{
    return within("PLP_TYPE", plp->type, PLP_COMMON, PLP_TYPE_2, why) &&
           within("PLP_MOD", plp->mod, 0, MOD_256QAM - MOD_QPSK, why) &&
           within("PLP_FEC_TYPE", plp->fec_type, 0, 1, why) &&
           within("PLP_COD", plp->cod, 0, plp->fec_type ? RATE_5_6 : RATE_2_5, why);
}

void l1_drop_reserved(struct l1 *l1)
{
    struct l1_conf *conf = &l1->conf;
    struct error ignored;
    int kept = 0;

    for (int i = 0; i < conf->num_plp; i++) {
        if (!l1_plp_is_defined(&conf->plps[i], &ignored))
            continue;
        conf->plps[kept] = conf->plps[i];
        l1->current.plps[kept] = l1->current.plps[i];
        l1->next.plps[kept++] = l1->next.plps[i];
    }
    while (kept && conf->num_plp > kept)
        conf->plps[--conf->num_plp] = (struct l1_plp){0};
}

static bool take_plp(struct plp *plp, const struct l1_plp *l1, struct error *err)
{
    if (!l1_plp_is_defined(l1, err) || !within("FRAME_INTERVAL", l1->frame_interval, 1, 255, err) ||
        !within("FIRST_FRAME_IDX", l1->first_frame_idx, 0, l1->frame_interval - 1, err))
        return false;

    bool spans_frames = l1->time_il_type && l1->time_il_length;
    plp->type = l1->type;
    plp->group = l1->group_id;
    plp->input_mode = l1->mode == PLP_MODE_NORMAL ? INPUT_NORMAL : INPUT_HEM;
    plp->issy = ISSY_OFF;
    plp->npd = false;
    plp->inband = l1->in_band_a_flag * INBAND_A | l1->in_band_b_flag * INBAND_B;
    plp->fec = l1->fec_type ? FEC_NORMAL : FEC_SHORT;
    plp->rate = l1->cod;
    plp->constellation = MOD_QPSK + l1->mod;
    plp->rotation.kind = l1->rotation ? ROTATION_ON : ROTATION_OFF;
    plp->blocks_max = MAX(l1->num_blocks_max, 1);
    plp->blocks = (struct list){1, {(uint16_t)plp->blocks_max}};
    plp->ti_blocks = spans_frames ? 1 : l1->time_il_length;
    plp->ti_frames = spans_frames ? l1->time_il_length : 1;
    plp->frame_interval = l1->frame_interval;
    plp->first_frame = l1->first_frame_idx;

    /* Within one frame, the frame's size is the bound on what a receiver must hold. */
    return plp->ti_frames == 1 ||
           within("PLP_NUM_BLOCKS_MAX", l1->num_blocks_max, 0, TI_MEMORY / plp_cells(plp), err);
}

static bool take_conf(struct mode *mode, const struct l1_conf *conf, struct error *err)
{
    bool taken[256] = {0};

    if (!within("NUM_PLP", conf->num_plp, 1, MAX_PLPS, err))
        return false;
    mode->subslices = MAX(conf->sub_slices_per_frame, 1);
    mode->frequency = (uint32_t)conf->frequency;
    mode->fef_type = conf->fef_type;
    mode->fef_interval = conf->fef_interval;
    if (conf->fef_interval)
        mode->fef_length = conf->fef_length;
    if (conf->fef_interval && mode->profile == PROFILE_LITE) /* in T2-base they are reserved */
        mode->fef_length |= conf->fef_length_msb << FEF_LENGTH_BITS;

    mode->plp_count = 0;
    for (const struct l1_plp *plp = conf->plps; plp < conf->plps + conf->num_plp; plp++) {
        if (taken[plp->id])
            return fail(err, "two PLPs have the id %d", plp->id);
        taken[plp->id] = true;
        if (!take_plp(mode_add_plp(mode, plp->id), plp, err)) {
            error_prefix(err, "PLP %d", plp->id);
            return false;
        }
    }
    return true;
}

static struct mode *make_mode(const struct l1_pre *pre, const struct l1_conf *conf, int bandwidth,
                              struct error *err)
{
    struct mode *mode = mode_new();

    mode->bandwidth = bandwidth;
    if (pre->num_rf > 1)
        error_set(err, STATUS_INPUT,
                  "the signal uses time-frequency slicing (TFS) over %d "
                  "channels, which one capture cannot hold",
                  pre->num_rf);
    else if (take_pre(mode, pre, err) && (!conf || take_conf(mode, conf, err)) &&
             mode_resolve(mode, USES_OFDM | USES_TO_RECEIVE, err))
        return mode;
    else
        error_prefix(err, "invalid L1");
    err->status = STATUS_INPUT;
    mode_free(mode);
    return NULL;
}

struct mode *mode_from_l1_pre(const struct l1_pre *pre, int bandwidth, struct error *err)
{
    return make_mode(pre, NULL, bandwidth, err);
}

struct mode *mode_from_l1(const struct l1 *l1, int bandwidth, struct error *err)
{
    return make_mode(&l1->pre, &l1->conf, bandwidth, err);
}
