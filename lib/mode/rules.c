/* Each refusal names the rule and the nearest legal value. */
#include "mode/rules.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* ---- The shape of a frame ---- */

struct name_list {
    char text[128];
};

static void list_add(struct name_list *list, const char *name)
{
    size_t used = strlen(list->text);

    snprintf(list->text + used, sizeof list->text - used, "%s%s", used ? ", " : "", name);
}

static bool refuse_shape(const struct mode *m, struct error *err)
{
    struct name_list patterns = {0}, guards = {0}, any_guards = {0};
    char kind[32];

    snprintf(kind, sizeof kind, "%s%s%s", m->profile == PROFILE_LITE ? "T2-Lite " : "",
             m->miso ? "MISO " : "", fft_names[m->fft]);
    for (int guard = 0; guard < GI_COUNT; guard++) {
        bool any = false;
        for (int pilots = PP1; pilots < PP_COUNT; pilots++) {
            if (!shape_is_legal(m->profile, m->miso, m->fft, guard, pilots))
                continue;
            any = true;
            if (guard == m->guard)
                list_add(&patterns, pilots_names[pilots]);
            if (pilots == m->pilots)
                list_add(&guards, guard_names[guard]);
        }
        if (any)
            list_add(&any_guards, guard_names[guard]);
    }
    if (!any_guards.text[0])
        return refuse(err, "fft = %s is not allowed in T2-Lite; the nearest is %s",
                      fft_names[m->fft], m->fft == FFT_1K ? "2k" : "16k");
    if (!patterns.text[0])
        return refuse(err, "guard = %s is not allowed with %s; it may be %s", guard_names[m->guard],
                      kind, any_guards.text);
    return refuse(err, "pilots = %s is not allowed with %s and guard %s; it may be %s%s%s",
                  pilots_names[m->pilots], kind, guard_names[m->guard], patterns.text,
                  guards.text[0] ? ", or the guard may be " : "", guards.text);
}

static bool check_ofdm(const struct mode *m, bool receiving, struct error *err)
{
    if (m->fft == FFT_HALF_K)
        return refuse(err, "fft = 0.5k serves only symil --cells; the nearest for a frame is 1k");
    if (m->extended && !fft_sizes[m->fft].k_ext_max)
        return refuse(err, "carriers = extended needs fft = 8k or more; %s has normal only",
                      fft_names[m->fft]);
    bool waived = receiving && (m->miso || m->profile == PROFILE_LITE) &&
                  (m->profile == PROFILE_BASE || (m->fft != FFT_1K && m->fft != FFT_32K)) &&
                  symbol_cells_find(m->fft, m->extended, m->pilots)->c_data;
    if (!waived && !shape_is_legal(m->profile, m->miso, m->fft, m->guard, m->pilots))
        return refuse_shape(m, err);

    int least = mode_least_data_symbols(m), most = mode_most_data_symbols(m);
    if (m->data_symbols < least)
        return refuse(err, "data-symbols = %d is too few; with %s the least is %d", m->data_symbols,
                      fft_names[m->fft], least);
    if (m->data_symbols > most)
        return refuse(err,
                      "data-symbols = %d is too many: a frame lasts at most 250 ms%s, so the "
                      "most is %d",
                      m->data_symbols, bandwidth_is_standard(m->bandwidth) ? "" : " at 10 MHz",
                      most);
    if (m->fft == FFT_32K && m->data_symbols % 2 == 0)
        return refuse(err, "data-symbols = %d must be odd with 32k; the nearest are %d and %d",
                      m->data_symbols, m->data_symbols - 1, m->data_symbols + 1);
    return true;
}

static bool check_fef(const struct mode *m, struct error *err)
{
    int most = mode_most_fef_length(m);
    bool has_content = m->fef_content != FEF_NULL || m->fef_file[0];
    int least_for_tx_sig = P1_SAMPLES + 2 * (TX_SIG_PREFIX + TX_SIG_SAMPLES);
    int own_s1 = m->profile == PROFILE_LITE ? S1_LITE_SISO : S1_SISO;

    if (!m->fef_length)
        return !has_content || refuse(err, "fef-content and fef-file need a fef-length");
    if (m->fef_content != FEF_NULL && m->fef_file[0])
        return refuse(err, "give fef-content or fef-file, not both");
    if (m->fef_content == FEF_TX_SIG && m->fef_length < least_for_tx_sig)
        return refuse(err, "fef-length = %d has no room for a signature; the least is %d",
                      m->fef_length, least_for_tx_sig);
    if (m->fef_s1 == own_s1 || m->fef_s1 == own_s1 + 1)
        return refuse(err, "fef-s1 = %d announces a T2 frame of the signal's own profile; use %d",
                      m->fef_s1, S1_NOT_T2);
    if (m->fef_s2 % 2 == 0)
        return refuse(err, "fef-s2 = %d denies that preambles are mixed; the nearest is %d",
                      m->fef_s2, m->fef_s2 + 1);
    if (m->fef_length < P1_SAMPLES)
        return refuse(err, "fef-length = %d has no room for a P1; the least is %d", m->fef_length,
                      P1_SAMPLES);
    if (m->fef_length > most)
        return refuse(err, "fef-length = %d lasts more than %.0f ms; the most is %d", m->fef_length,
                      1000 * mode_max_fef_seconds(m), most);
    return m->fef_interval || refuse(err, "fef-length needs a fef-interval; the least is 1");
}

/* Clauses 9.6.0 and 9.6.1. */
static bool check_ace(const struct mode *m, struct error *err)
{
    const double most_clip = 12.7, least_limit = 0.7, most_limit = 1.4;

    if (!m->ace)
        return true;
    if (m->miso)
        return refuse(err, "ace = yes is not allowed with MISO");
    for (int i = 0; i < m->plp_count; i++)
        if (m->plps[i].rotation.kind != ROTATION_OFF)
            return refuse(err, "ace = yes needs rotation = off in every PLP");
    if (m->ace_clip > most_clip)
        return refuse(err, "ace-clip = %g dB is too high; the most is %g", m->ace_clip, most_clip);
    return (m->ace_limit >= least_limit && m->ace_limit <= most_limit) ||
           refuse(err, "ace-limit = %g must lie from %g to %g", m->ace_limit, least_limit,
                  most_limit);
}

/* ---- One PLP ---- */

static double rate_value(int rate)
{
    char *slash;
    double numerator = strtod(rate_names[rate], &slash);

    return numerator / strtod(slash + 1, NULL);
}

/* `allowed` has a bit for each rate. */
static bool check_rate(const struct plp *plp, unsigned allowed, const char *rule, struct error *err)
{
    int nearest = plp->rate;
    double least = HUGE_VAL;

    for (int rate = 0; rate < RATE_COUNT; rate++) {
        double distance = fabs(rate_value(rate) - rate_value(plp->rate));
        if (allowed >> rate & 1 && code_size_find(plp->code, plp->fec, rate) && distance < least) {
            nearest = rate;
            least = distance;
        }
    }
    return nearest == plp->rate ||
           refuse(err, "rate = %s with fec = %d %s; the nearest is %s", rate_names[plp->rate],
                  plp->fec, rule, rate_names[nearest]);
}

static bool check_code(const struct plp *plp, struct error *err)
{
    bool in_s2 = code_size_find(CODE_S2, plp->fec, plp->rate);

    return check_rate(plp, ~0U, in_s2 ? "needs code = s2" : "is no code of the standard", err);
}

static bool check_blocks(const struct plp *plp, struct error *err)
{
    int largest = list_largest(&plp->blocks);

    if (largest == 0)
        return refuse(err, "blocks = 0 carries nothing; the least is 1");
    if (plp->blocks_max < largest)
        return refuse(err, "blocks-max = %d is less than blocks; the least is %d", plp->blocks_max,
                      largest);
    if (plp->first_frame >= plp->frame_interval)
        return refuse(err, "first-frame = %d must be below frame-interval; the most is %d",
                      plp->first_frame, plp->frame_interval - 1);
    return true;
}

static bool check_interleaving(const struct mode *m, const struct plp *plp, bool waived,
                               struct error *err)
{
    int fit = plp_ti_memory_blocks(m, plp);
    const char *beside = plp_common(m, plp) ? " beside the common PLP" : "";

    if (plp->ti_frames > 1 && plp->ti_blocks != 1)
        return refuse(err, "ti-frames = %d needs ti-blocks = 1", plp->ti_frames);
    if (waived || plp->ti_blocks == 0 || CEIL_DIV(plp->blocks_max, plp->ti_blocks) <= fit)
        return true;
    if (plp->ti_frames > 1 || fit == 0)
        return refuse(err, "%d blocks overflow the time interleaver's memory%s; the most is %d",
                      plp->blocks_max, beside, fit);
    return refuse(err,
                  "ti-blocks = %d is too few: the time interleaver's memory holds %d of the "
                  "%d blocks%s, so the least is %d",
                  plp->ti_blocks, fit, plp->blocks_max, beside, CEIL_DIV(plp->blocks_max, fit));
}

/* The divisor of n that is nearest to `wanted`. */
static int nearest_divisor(int n, int wanted)
{
    int best = 1;

    for (int d = 2; d <= n; d++)
        if (n % d == 0 && abs(d - wanted) < abs(best - wanted))
            best = d;
    return best;
}

static bool check_slices(const struct mode *m, const struct plp *plp, struct error *err)
{
    int cells = plp_cells(plp), rows = cells / 5;

    if (plp->type != PLP_TYPE_2) /* clause 8.3.6.1; type 2 has clause 8.3.6.3.3 */
        return cells % plp->ti_frames == 0 ||
               refuse(err, "ti-frames = %d must divide a block's %d cells; the nearest is %d",
                      plp->ti_frames, cells, nearest_divisor(cells, plp->ti_frames));
    if (rows % plp->ti_frames)
        return refuse(err,
                      "ti-frames = %d must divide the interleaver's %d rows; the nearest is %d",
                      plp->ti_frames, rows, nearest_divisor(rows, plp->ti_frames));
    rows /= plp->ti_frames;
    if (rows % m->subslices)
        return refuse(err, "subslices = %d must divide the %d rows of a slice; the nearest is %d",
                      m->subslices, rows, nearest_divisor(rows, m->subslices));
    return true;
}

static bool check_lite(const struct mode *m, const struct plp *plp, struct error *err)
{
    const unsigned low = 1U << RATE_1_3 | 1U << RATE_2_5 | 1U << RATE_1_2 | 1U << RATE_3_5;
    bool dense = plp->constellation == MOD_256QAM;

    if (plp->fec != FEC_SHORT)
        return refuse(err, "fec = 64800 is not allowed in T2-Lite; it must be 16200");
    if (plp->code == CODE_T2 &&
        !check_rate(plp, dense ? low : low | 1U << RATE_2_3 | 1U << RATE_3_4,
                    dense ? "is not allowed for 256qam in T2-Lite" : "is not allowed in T2-Lite",
                    err))
        return false;
    if (dense && plp->rotation.kind == ROTATION_ON)
        return refuse(err, "rotation = on is not allowed for 256qam in T2-Lite; it must be off");
    /* Clause I.10 is stricter; a mode between the two limits only draws a warning. */
    if (plp_capacity(m, plp) > LITE_MAX_RATE &&
        plp_data_rate(m, plp, plp->blocks_max) > LITE_MAX_RATE)
        return refuse(err, "blocks = %d carry more than the 4 Mbit/s of T2-Lite; the most is %d",
                      list_largest(&plp->blocks), plp_blocks_at_rate(m, plp, LITE_MAX_RATE));
    return true;
}

static bool check_profile(const struct mode *m, const struct plp *plp, bool receiving,
                          struct error *err)
{
    if (m->profile == PROFILE_LITE)
        return receiving || check_lite(m, plp, err);
    return plp->code != CODE_T2 ||
           check_rate(plp, (1U << RATE_1_3) - 1,
                      plp->rate == RATE_1_4 ? "serves L1 only" : "needs profile = lite", err);
}

static bool check_plp(const struct mode *m, const struct plp *plp, unsigned uses, struct error *err)
{
    bool receiving = uses & USES_TO_RECEIVE;

    if (uses & USES_CODE && !check_code(plp, err))
        return false;
    if (uses & USES_CELLS && plp->constellation == MOD_BPSK)
        return refuse(err, "constellation = bpsk serves L1 only; the nearest is qpsk");
    if (uses & USES_BASEBAND && plp->input_mode == INPUT_HEM && plp->issy == ISSY_SHORT)
        return refuse(err, "issy = short is not allowed with input-mode = hem; use long");
    if (uses & USES_BASEBAND && plp_inband_bits(plp) >= plp_code(plp)->k_bch - BB_HEADER_BITS)
        return refuse(err, "in-band type A for ti-frames = %d overfills a BBFRAME; the most is %d",
                      plp->ti_frames,
                      (plp_code(plp)->k_bch - BB_HEADER_BITS - INBAND_A_BITS - INBAND_B_BITS - 1) /
                          INBAND_A_FRAME_BITS);
    if (uses & USES_BLOCKS && !check_blocks(plp, err))
        return false;
    if (uses & USES_FRAME && !(check_profile(m, plp, receiving, err) && check_slices(m, plp, err)))
        return false;
    return !(uses & USES_INTERLEAVING) ||
           check_interleaving(m, plp, receiving && m->profile == PROFILE_LITE, err);
}

/* ---- The PLPs together ---- */

static bool check_super_frame(const struct mode *m, struct error *err)
{
    static const char rule[] = "ti-frames x frame-interval of each PLP, and of fef-interval";
    int step = mode_frames_step(m);

    if (step > MAX_FRAMES)
        return refuse(err, "frames must be a multiple of %s, and none up to 255 is", rule);
    if (m->frames % step == 0)
        return true;
    int nearest = CLAMP((m->frames + step / 2) / step, 1, MAX_FRAMES / step) * step;
    return refuse(err, "frames = %d must be a multiple of %s; the nearest is %d", m->frames, rule,
                  nearest);
}

static bool check_types(const struct mode *m, struct error *err)
{
    bool has_type_2 = false, has_common[256] = {0};

    for (int i = 0; i < m->plp_count; i++) {
        const struct plp *plp = &m->plps[i];
        has_type_2 |= plp->type == PLP_TYPE_2;
        if (plp->type == PLP_COMMON && has_common[plp->group])
            return refuse(err, "group %d has two common PLPs; the most is one", plp->group);
        has_common[plp->group] |= plp->type == PLP_COMMON;
    }
    return m->subslices == 1 || has_type_2 ||
           refuse(err, "subslices = %d needs a PLP of type 2; without one it is 1", m->subslices);
}

static bool check_capacity(const struct mode *m, struct error *err)
{
    struct geometry g = geometry_of(m);
    int room = mode_data_cells(m), l1_cells = g.n_p2 * mode_l1_share(m);
    int64_t load = mode_peak_load(m, NULL);

    if (l1_cells > g.n_p2 * g.c_p2)
        return refuse(err,
                      "L1 takes %d cells, and the P2 symbols hold %d; use a denser "
                      "l1-constellation or fewer PLPs",
                      l1_cells, g.n_p2 * g.c_p2);
    if (m->l1_bias_cells > g.c_p2 - mode_l1_share(m))
        return refuse(err, "l1-bias-cells = %d do not fit a P2 symbol beside L1; the most is %d",
                      m->l1_bias_cells, g.c_p2 - mode_l1_share(m));
    if (room <= 0 && mode_aux_cells(m))
        return refuse(err, "the %d auxiliary cells leave no room for a PLP; raise data-symbols",
                      mode_aux_cells(m));
    if (load <= room)
        return true;

    const struct plp *plp = &m->plps[0]; /* the advice is about the largest */
    for (int i = 1; i < m->plp_count; i++)
        if (list_largest(&m->plps[i].blocks) * plp_cells(&m->plps[i]) / m->plps[i].ti_frames >
            list_largest(&plp->blocks) * plp_cells(plp) / plp->ti_frames)
            plp = &m->plps[i];
    int64_t most = MAX(room - mode_peak_load(m, plp), 0) * plp->ti_frames / plp_cells(plp);
    return refuse(err,
                  "the frame is overfull, with %lld cells where %d fit: PLP %d has blocks = "
                  "%d, and the most is %d%s",
                  (long long)load, room, plp->id, list_largest(&plp->blocks), (int)most,
                  most ? "" : "; raise data-symbols");
}

static bool check_extras(const struct mode *m, struct error *err)
{
    int transmitters = 3 * (m->aux_p + 1);

    if (m->l1_extension_bits && m->l1_extension_bits < L1_EXTENSION_HEADER_BITS)
        return refuse(err,
                      "l1-extension-bits = %d has no room for a type and a length; the least is %d",
                      m->l1_extension_bits, L1_EXTENSION_HEADER_BITS);
    if (!m->aux_file[0] != !m->aux_cells)
        return refuse(err, "aux-file and aux-cells need each other");
    if (m->aux_stream == AUX_TX_SIG && m->aux_transmitter >= transmitters)
        return refuse(err, "aux-transmitter = %d is too high for aux-p = %d; the most is %d",
                      m->aux_transmitter, m->aux_p, transmitters - 1);
    return !m->miso || !(m->aux_stream == AUX_TX_SIG || (m->aux_cells && m->aux_type == 0)) ||
           refuse(err, "a transmitter signature stream is not supported with MISO; use "
                       "fef-content = tx-sig");
}

static bool check_frame(const struct mode *m, struct error *err)
{
    const char *newer = mode_key_beyond_version(m, m->version);

    if (newer)
        return refuse(err, "%s is newer than version = %s; the nearest is %s", newer,
                      version_names[m->version],
                      mode_key_beyond_version(m, VERSION_121) ? "1.3.1" : "1.2.1");
    return check_super_frame(m, err) && check_types(m, err) && check_extras(m, err) &&
           check_capacity(m, err);
}

static bool check_plps(const struct mode *m, unsigned uses, struct error *err)
{
    for (int i = 0; i < m->plp_count; i++)
        if (!check_plp(m, &m->plps[i], uses, err)) {
            if (m->plp_count > 1)
                error_prefix(err, "PLP %d", m->plps[i].id);
            return false;
        }
    return true;
}

bool mode_check(const struct mode *m, unsigned uses, struct error *err)
{
    if (uses & USES_OFDM && !(check_ofdm(m, uses & USES_TO_RECEIVE, err) && check_fef(m, err) &&
                              (uses & USES_TO_RECEIVE || check_ace(m, err))))
        return false;
    /* An overfull frame overflows the interleaver too, and is the better thing to report. */
    return check_plps(m, uses & ~USES_INTERLEAVING, err) &&
           (!(uses & USES_FRAME) || check_frame(m, err)) &&
           check_plps(m, uses & (USES_INTERLEAVING | USES_TO_RECEIVE), err);
}
