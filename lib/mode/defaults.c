#include "mode/defaults.h"

#include <math.h>

#include "mode/limits.h"

/* By default a common PLP leaves half of the memory to the data PLPs. */
static int default_ti_size(const struct mode *mode, const struct plp *plp)
{
    int blocks = plp_ti_memory_blocks(mode, plp);

    return MAX(plp->type == PLP_COMMON && mode->plp_count > 1 ? blocks / 2 : blocks, 1);
}

/* The shortest guard that has a legal pattern, and then its sparsest one; PP8 only on request. */
static void fill_guard_and_pilots(struct mode *mode)
{
    static const int by_length[GI_COUNT] = {GI_1_128, GI_1_32,   GI_1_16, GI_19_256,
                                            GI_1_8,   GI_19_128, GI_1_4};

    for (int i = 0; i < GI_COUNT; i++) {
        int guard = mode->guard == AUTO ? by_length[i] : mode->guard;
        for (int pattern = PP7; pattern >= PP1; pattern--) {
            int pilots = mode->pilots == AUTO ? pattern : mode->pilots;
            if (shape_is_legal(mode->profile, mode->miso, mode->fft, guard, pilots)) {
                mode->guard = guard;
                mode->pilots = pilots;
                return;
            }
        }
    }
    mode->guard = mode->guard == AUTO ? GI_1_128 : mode->guard;
    mode->pilots = mode->pilots == AUTO ? PP7 : mode->pilots;
}

static void fill(int *key, int value)
{
    if (*key == AUTO)
        *key = value;
}

/* ---- Keys that do not depend on the size of the frame ---- */

static void fill_coding(const struct mode *mode, struct plp *plp)
{
    bool lite = mode->profile == PROFILE_LITE;
    bool lite_256qam = lite && plp->constellation == MOD_256QAM;

    fill(&plp->fec, lite ? FEC_SHORT : FEC_NORMAL);
    fill(&plp->rate, lite_256qam || (lite && plp->constellation == AUTO) ? RATE_1_2 : RATE_2_3);
    fill(&plp->constellation, lite ? MOD_QPSK : MOD_256QAM);
    fill(&plp->rotation.kind, lite_256qam || mode->ace ? ROTATION_OFF : ROTATION_ON);
    if (plp->iq_interleave.kind == IQ_AUTO)
        plp->iq_interleave = plp_usual_iq_interleave(plp);
}

static void fill_adaptation(const struct mode *mode, struct plp *plp)
{
    bool packets = plp->payload == PAYLOAD_TS;

    fill(&plp->inband, (plp_needs_inband_a(mode, plp) ? INBAND_A : 0) |
                           (mode->profile == PROFILE_LITE ? INBAND_B : 0));
    /* Annex D leaves null packets wherever the group's other PLP has a packet. */
    fill(&plp->npd, packets && plp->issy != ISSY_OFF && plp_has_partner(mode, plp));
    if (plp->ti_frames > 1)
        fill(&plp->ti_blocks, 1);
}

static bool divides_into_subslices(const struct mode *mode, int subslices)
{
    for (const struct plp *plp = mode->plps; plp < mode->plps + mode->plp_count; plp++)
        if (plp->type == PLP_TYPE_2 && plp_cells(plp) % (5 * subslices * plp->ti_frames))
            return false;
    return true;
}

/* The fewest that type 2 allows. */
static int default_subslices(const struct mode *mode)
{
    bool has_type_2 = false;

    for (int i = 0; i < mode->plp_count; i++)
        has_type_2 |= mode->plps[i].type == PLP_TYPE_2;
    for (int subslices = 2; has_type_2 && subslices <= MAX_SUBSLICES; subslices++)
        if (divides_into_subslices(mode, subslices))
            return subslices;
    return 1;
}

static void fill_frame(struct mode *mode)
{
    fill(&mode->fef_length, 0);
    fill(&mode->fef_interval, 1);
    if (!mode->fef_length)
        mode->fef_type = mode->fef_interval = 0;
    bool has_flags = mode->static_flag || mode->static_padding_flag || mode->base_lite;
    fill(&mode->version,
         has_flags || mode_key_beyond_version(mode, VERSION_111) ? VERSION_131 : VERSION_111);
    fill(&mode->fft, mode->profile == PROFILE_LITE ? FFT_8K : FFT_32K);
    fill_guard_and_pilots(mode);
    fill(&mode->data_symbols, mode_usual_data_symbols(mode));
    fill(&mode->frames, CLAMP(mode_frames_step(mode), 2, MAX_FRAMES));
    if (mode->subslices == AUTO)
        mode->subslices = default_subslices(mode);
}

/* ---- Blocks ---- */

/* The share of T2-Lite's data rate that the PLP's partners leave (clause I.10). */
static double lite_rate_left(const struct mode *mode, const struct plp *plp)
{
    double taken = 0;

    for (const struct plp *other = mode->plps; other < mode->plps + mode->plp_count; other++)
        if (plp_common(mode, plp) == other || plp_common(mode, other) == plp)
            taken = fmax(taken,
                         other->blocks.count
                             ? plp_data_rate(mode, other,
                                             MAX(other->blocks_max, list_largest(&other->blocks)))
                             : LITE_MAX_RATE / 2.0);
    return LITE_MAX_RATE - taken;
}

static int most_blocks(const struct mode *mode, const struct plp *plp, int64_t cells)
{
    int64_t blocks = MIN(cells * plp->ti_frames / plp_cells(plp), MAX_BLOCKS);

    if (plp->blocks_max != AUTO)
        blocks = MIN(blocks, plp->blocks_max);
    if (plp->ti_blocks > 0)
        blocks = MIN(blocks, plp->ti_blocks * default_ti_size(mode, plp));
    if (mode->profile == PROFILE_LITE)
        blocks = MIN(blocks, plp_blocks_at_rate(mode, plp, lite_rate_left(mode, plp)));
    return (int)MAX(blocks, 1); /* where not even one fits, the checks say so */
}

static void fill_blocks(const struct mode *mode, struct plp *plp, int64_t share)
{
    if (!plp->blocks.count)
        plp->blocks = (struct list){1, {(uint16_t)most_blocks(mode, plp, share)}};
    fill(&plp->blocks_max, list_largest(&plp->blocks));
    fill(&plp->ti_blocks,
         CLAMP(CEIL_DIV(plp->blocks_max, default_ti_size(mode, plp)), 1, MAX_TI_BLOCKS));
    fill(&plp->issy, plp_issy_reason(mode, plp) ? ISSY_LONG : ISSY_OFF);

    /* High-efficiency mode has one ISSY field in a BBFRAME, and a long one. */
    bool suits_hem =
        !plp->issy || (plp->issy == ISSY_LONG && plp_least_blocks(plp) >= MIN_ISSY_FIELDS);
    fill(&plp->input_mode, suits_hem ? INPUT_HEM : INPUT_NORMAL);
}

static void fill_all_blocks(struct mode *mode)
{
    int without_blocks = 0;

    for (int i = 0; i < mode->plp_count; i++)
        without_blocks += !mode->plps[i].blocks.count;
    int64_t free_cells = without_blocks ? mode_data_cells(mode) - mode_peak_load(mode, NULL) : 0;

    /* Common PLPs come first: a data PLP has the interleaver memory that they leave. */
    for (int common = true; common >= false; common--)
        for (int i = 0; i < mode->plp_count; i++)
            if ((mode->plps[i].type == PLP_COMMON) == common)
                fill_blocks(mode, &mode->plps[i], free_cells / MAX(without_blocks, 1));
}

/* ---- Input rates ---- */

/*
 * The streams of a group have one rate (clause D.2.1): the one that is given, or else the capacity
 * of the smallest data PLP. That takes null packet deletion; without it each PLP has its own.
 */
static double default_rate(const struct mode *mode, const struct plp *plp)
{
    double rate = HUGE_VAL;

    if (!plp->npd || !plp_has_partner(mode, plp))
        return plp_capacity(mode, plp);
    for (const struct plp *other = mode->plps; other < mode->plps + mode->plp_count; other++) {
        if (other->group != plp->group)
            continue;
        if (other->ts_rate != AUTO)
            return other->ts_rate;
        if (other->type != PLP_COMMON)
            rate = fmin(rate, plp_capacity(mode, other));
    }
    return rate;
}

static void fill_rate(const struct mode *mode, struct plp *plp)
{
    double most = mode->profile == PROFILE_LITE && plp->issy ? LITE_MAX_RATE : MAX_TS_RATE;

    if (plp->ts_rate == AUTO)
        plp->ts_rate = (int)lround(fmin(fmax(default_rate(mode, plp), 0), most));
}

void mode_fill_defaults(struct mode *mode)
{
    for (int i = 0; i < mode->plp_count; i++) {
        fill_coding(mode, &mode->plps[i]);
        fill_adaptation(mode, &mode->plps[i]);
    }
    fill_frame(mode);
    fill_all_blocks(mode);
    for (int i = 0; i < mode->plp_count; i++)
        fill_rate(mode, &mode->plps[i]);
}

int mode_shorter_data_symbols(const struct mode *mode)
{
    int symbols = mode->data_symbols * 3 / 4;

    symbols -= mode->fft == FFT_32K && symbols % 2 == 0;
    return MAX(symbols, mode_least_data_symbols(mode));
}
