#include "frame/l1_builder.h"

#include "mode/conformance.h"

enum { TYPE_TS_ONLY, TYPE_GENERIC_ONLY, TYPE_BOTH }; /* TYPE of L1-pre */
enum { AUX_TYPE_TX_SIG };

static int input_types(const struct mode *mode)
{
    int transport_streams = 0;

    for (int i = 0; i < mode->plp_count; i++)
        transport_streams += mode->plps[i].payload == PAYLOAD_TS;
    return transport_streams == mode->plp_count ? TYPE_TS_ONLY
           : transport_streams                  ? TYPE_BOTH
                                                : TYPE_GENERIC_ONLY;
}

/* The signature comes before the stream from a file, here and in the frame. */
static void announce_aux(struct l1_conf *conf, const struct mode *mode)
{
    if (mode->aux_stream == AUX_TX_SIG)
        conf->aux[conf->num_aux++] =
            (struct l1_aux){AUX_TYPE_TX_SIG, mode->aux_p << 18 | mode->aux_q << 14 |
                                                 mode->aux_r << 6 | mode->aux_static << 5};
    if (mode->aux_cells)
        conf->aux[conf->num_aux++] = (struct l1_aux){mode->aux_type, mode->aux_config};
}

static struct l1_plp announce_plp(const struct mode *mode, const struct plp *plp)
{
    return (struct l1_plp){
        .id = plp->id,
        .type = plp->type,
        .payload_type = plp->payload,
        .first_frame_idx = plp->first_frame,
        .group_id = plp->group,
        .cod = plp->rate % 8,
        .mod = MIN(plp->constellation - MOD_QPSK, 7),
        .rotation = plp->rotation.kind != ROTATION_OFF,
        .fec_type = plp->fec == FEC_NORMAL,
        .num_blocks_max = plp->blocks_max,
        .frame_interval = plp->frame_interval,
        .time_il_length = plp->ti_frames > 1 ? plp->ti_frames : plp->ti_blocks,
        .time_il_type = plp->ti_frames > 1,
        .in_band_a_flag = (plp->inband & INBAND_A) != 0,
        .in_band_b_flag = (plp->inband & INBAND_B) != 0,
        .mode = mode->version == VERSION_111 ? 0 : PLP_MODE_NORMAL + plp->input_mode,
        .static_flag = mode->static_flag == AUTO ? plp_is_static(mode, plp) : mode->static_flag,
        .static_padding_flag = mode->static_padding_flag == AUTO ? plp_has_static_padding(mode, plp)
                                                                 : mode->static_padding_flag,
    };
}

void l1_from_mode(struct l1 *l1, const struct mode *mode)
{
    int info_bits = mode_l1_info_bits(mode), n_p2 = fft_sizes[mode->fft].n_p2;

    l1->pre = (struct l1_pre){
        .type = input_types(mode),
        .bwt_ext = mode->extended,
        .s1 = mode_s1(mode),
        .s2 = mode_s2(mode),
        .l1_repetition_flag = mode->l1_repetition,
        .guard_interval = mode->guard,
        .papr = mode->tone_reservation * PAPR_TONE_RESERVATION | mode->ace * PAPR_ACE,
        .l1_mod = mode->l1_constellation,
        .l1_post_size = l1_post_size_of(info_bits, mode->l1_constellation, n_p2).cells,
        .l1_post_info_size = info_bits,
        .pilot_pattern = mode->pilots,
        .cell_id = mode->cell_id,
        .network_id = mode->network_id,
        .t2_system_id = mode->system_id,
        .num_t2_frames = mode->frames,
        .num_data_symbols = mode->data_symbols,
        .l1_post_extension = mode->l1_extension_bits > 0,
        .num_rf = 1,
        .t2_version = mode->version,
        .l1_post_scrambled = mode->l1_scrambled,
        .t2_base_lite = mode->base_lite == AUTO ? mode_suits_lite(mode) : mode->base_lite,
    };
    l1->conf = (struct l1_conf){
        .sub_slices_per_frame = mode->subslices,
        .num_plp = mode->plp_count,
        .frequency = (int)(uint32_t)mode->frequency,
        .fef_type = mode->fef_type,
        .fef_length = mode->fef_length % (1 << FEF_LENGTH_BITS),
        .fef_interval = mode->fef_interval,
        .fef_length_msb = mode->fef_length >> FEF_LENGTH_BITS,
    };
    for (int i = 0; i < mode->plp_count; i++)
        l1->conf.plps[i] = announce_plp(mode, &mode->plps[i]);
    announce_aux(&l1->conf, mode);
}

/*
 * A signature has the frame's place in its cycle (8 bits), its first address (22) and zeros.
 * A stream from a file has its first address and its length, in 24 bits each.
 */
static void schedule_frame(struct schedule *schedule, const struct mode *mode, int64_t f)
{
    int(*aux)[2] = schedule->aux_private;

    schedule_of(mode, f, schedule);
    int start = schedule_end(mode, schedule);
    if (mode->aux_stream == AUX_TX_SIG) {
        aux[0][0] = (int)(f % (mode->aux_r + 1)) << 16 | start >> 6;
        aux[0][1] = start % (1 << 6) << 18;
        aux++;
    }
    if (mode->aux_cells) {
        aux[0][0] = start + mode_tx_sig_cells(mode);
        aux[0][1] = mode->aux_cells;
    }
}

void l1_schedule_frame(struct l1 *l1, const struct mode *mode, int64_t f)
{
    schedule_frame(&l1->current, mode, f);
    schedule_frame(&l1->next, mode, f + 1);
}

void l1_of_frame(struct l1 *l1, const struct mode *mode, int64_t f)
{
    l1_from_mode(l1, mode);
    l1_schedule_frame(l1, mode, f);
}
