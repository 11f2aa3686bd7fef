#include "mode/geometry.h"

#include "stream/types.h"

struct geometry geometry_of(const struct mode *mode)
{
    const struct fft_size *fft = &fft_sizes[mode->fft];
    const struct symbol_cells *cells = symbol_cells_find(mode->fft, mode->extended, mode->pilots);
    bool miso = mode->miso != MISO_OFF;
    int reserved = mode->tone_reservation ? fft->n_tr : 0;
    struct geometry g = {
        .n_fft = fft->n_fft,
        .guard = guard_samples(mode->fft, mode->guard),
        .k_ext = mode->extended ? fft->k_ext_max : 0,
        .dx = pilot_patterns[mode->pilots].dx,
        .dy = pilot_patterns[mode->pilots].dy,
        .n_p2 = fft->n_p2,
        .l_f = fft->n_p2 + mode->data_symbols,
        .closing = cells->n_fc && shape_has_closing_symbol(miso, mode->guard, mode->pilots),
        .c_p2 = fft->c_p2[miso],
        .c_data = MAX(cells->c_data - reserved, 0),
        .sample_rate = bandwidth_sample_rate(mode->bandwidth),
    };

    if (g.closing) {
        g.n_fc = cells->n_fc - reserved;
        g.c_fc = cells->c_fc - reserved;
    }
    g.k_total = fft->k_normal + 2 * g.k_ext;
    g.frame_cells = g.n_p2 * g.c_p2 + (mode->data_symbols - g.closing) * g.c_data + g.n_fc;
    g.usable_cells = g.frame_cells - (g.n_fc - g.c_fc);
    g.frame_samples = P1_SAMPLES + g.l_f * (g.n_fft + g.guard);
    return g;
}

int mode_fef_after(const struct mode *mode, int64_t f)
{
    return mode->fef_interval && (f + 1) % mode->fef_interval == 0 ? mode->fef_length : 0;
}

int64_t mode_frame_start(const struct mode *mode, int64_t f)
{
    int64_t fef_parts = mode->fef_interval ? f / mode->fef_interval : 0;

    return f * geometry_of(mode).frame_samples + fef_parts * mode->fef_length;
}

double mode_frame_period(const struct mode *mode)
{
    struct geometry g = geometry_of(mode);
    double fef = mode->fef_interval ? (double)mode->fef_length / mode->fef_interval : 0;

    return (g.frame_samples + fef) / g.sample_rate;
}

const struct plp *plp_common(const struct mode *mode, const struct plp *plp)
{
    for (int i = 0; plp->type != PLP_COMMON && i < mode->plp_count; i++)
        if (mode->plps[i].type == PLP_COMMON && mode->plps[i].group == plp->group)
            return &mode->plps[i];
    return NULL;
}

int unit_size(int input_mode, int issy, int npd)
{
    static const int issy_bytes[] = {[ISSY_OFF] = 0, [ISSY_SHORT] = 2, [ISSY_LONG] = 3};

    return npd + (input_mode == INPUT_HEM ? TS_PACKET - 1 : TS_PACKET + issy_bytes[issy]);
}

int plp_inband_bits(const struct plp *plp)
{
    /* GNU Radio keeps the stream byte-aligned, and so do we where type B is alone. */
    if (plp->inband == INBAND_B)
        return ROUND_UP(INBAND_B_BITS, 8);
    return (plp->inband & INBAND_A ? INBAND_A_BITS + INBAND_A_FRAME_BITS * plp->ti_frames : 0) +
           (plp->inband & INBAND_B ? INBAND_B_BITS : 0);
}

double plp_capacity(const struct mode *mode, const struct plp *plp)
{
    const struct code_size *code = plp_code(plp);
    double bits = 0;

    for (int n = 0; code && n < plp->blocks.count; n++)
        if (plp->blocks.at[n])
            bits += plp->blocks.at[n] * (code->k_bch - BB_HEADER_BITS) - plp_inband_bits(plp);
    return bits / plp->blocks.count * TS_PACKET / plp_unit_size(plp) /
           (plp_period(plp) * mode_frame_period(mode));
}

struct l1_post_size l1_post_size_of(int info_bits, int constellation, int n_p2)
{
    const struct code_size *code = code_size_find(CODE_T2, FEC_SHORT, RATE_1_2);
    int with_crc = info_bits + 32, eta = constellation_bits(constellation);
    struct l1_post_size size = {.blocks = CEIL_DIV(with_crc, code->k_bch)};

    size.k_sig = CEIL_DIV(with_crc, size.blocks);
    int n_l1_mult = eta * MAX(n_p2, 2);
    int n_punc_temp = MAX(n_l1_mult - 1, 6 * (code->k_bch - size.k_sig) / 5);
    int n_post_temp = size.k_sig + (code->n - code->k_bch) - n_punc_temp;
    size.n_post = ROUND_UP(n_post_temp, n_l1_mult);
    size.cells = size.blocks * size.n_post / eta;
    return size;
}

/* The sums of the fields' widths in clause 7.2.3. */
int mode_l1_info_bits(const struct mode *mode)
{
    int aux = mode_aux_streams(mode);
    int configurable = 102 + (mode->fef_length ? 34 : 0) + 89 * mode->plp_count + 32 * aux;
    int dynamic = 79 + 48 * (mode->plp_count + aux);

    return configurable + (1 + mode->l1_repetition) * dynamic + mode->l1_extension_bits;
}

int mode_l1_share(const struct mode *mode)
{
    int n_p2 = fft_sizes[mode->fft].n_p2;
    int post = l1_post_size_of(mode_l1_info_bits(mode), mode->l1_constellation, n_p2).cells;

    return (L1_PRE_CELLS + post) / n_p2;
}

int mode_first_plp_address(const struct mode *mode)
{
    if (!mode->l1_bias_cells)
        return 0;
    struct geometry g = geometry_of(mode);
    return (g.n_p2 - 1) * (g.c_p2 - mode_l1_share(mode)) + mode->l1_bias_cells;
}

int mode_aux_streams(const struct mode *mode)
{
    return (mode->aux_stream == AUX_TX_SIG) + (mode->aux_cells > 0);
}

/* K = 1 + 4 (P + 1) 2^Q. */
int mode_tx_sig_cells(const struct mode *mode)
{
    return mode->aux_stream == AUX_TX_SIG ? 1 + (4 * (mode->aux_p + 1) << mode->aux_q) : 0;
}

int mode_aux_cells(const struct mode *mode)
{
    return mode_tx_sig_cells(mode) + mode->aux_cells;
}

int mode_data_cells(const struct mode *mode)
{
    struct geometry g = geometry_of(mode);

    return g.usable_cells - g.n_p2 * mode_l1_share(mode) - mode_first_plp_address(mode) -
           mode_aux_cells(mode);
}
