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

static int most_blocks(const struct mode *mode, const struct plp *plp, int64_t cells)
{
    int64_t blocks = MIN(cells * plp->ti_frames / plp_cells(plp), MAX_BLOCKS);

    if (plp->blocks_max != AUTO)
        blocks = MIN(blocks, plp->blocks_max);
    if (plp->ti_blocks > 0)
        blocks = MIN(blocks, plp->ti_blocks * default_ti_size(mode, plp));
    if (mode->profile == PROFILE_LITE)
        blocks = MIN(blocks, plp_lite_most_blocks(mode, plp));
    return (int)MAX(blocks, 1); /* where not even one fits, the checks say so */
}

static void fill_plp(const struct mode *mode, struct plp *plp, int64_t share)
{
    if (plp->ti_blocks == AUTO && plp->ti_frames > 1)
        plp->ti_blocks = 1;
    if (!plp->blocks.count)
        plp->blocks = (struct list){1, {(uint16_t)most_blocks(mode, plp, share)}};
    if (plp->blocks_max == AUTO)
        plp->blocks_max = list_largest(&plp->blocks);
    if (plp->ti_blocks == AUTO)
        plp->ti_blocks =
            CLAMP(CEIL_DIV(plp->blocks_max, default_ti_size(mode, plp)), 1, MAX_TI_BLOCKS);
    if (plp->iq_interleave.kind == IQ_AUTO)
        plp->iq_interleave = plp_usual_iq_interleave(plp);
    if (plp->ts_rate == AUTO)
        plp->ts_rate = (int)lround(fmin(fmax(plp_capacity(mode, plp), 0), MAX_TS_RATE));
}

void mode_fill_defaults(struct mode *mode)
{
    if (!mode->fef_length)
        mode->fef_type = mode->fef_interval = 0;
    if (mode->version == AUTO)
        mode->version = mode_key_beyond_version(mode, VERSION_111) ? VERSION_131 : VERSION_111;
    fill_guard_and_pilots(mode);
    if (mode->data_symbols == AUTO)
        mode->data_symbols = mode_usual_data_symbols(mode);
    if (mode->frames == AUTO)
        mode->frames = CLAMP(mode_frames_step(mode), 2, MAX_FRAMES);

    int without_blocks = 0;
    for (int i = 0; i < mode->plp_count; i++)
        without_blocks += !mode->plps[i].blocks.count;
    int64_t share =
        without_blocks ? (mode_data_cells(mode) - mode_peak_load(mode, NULL)) / without_blocks : 0;

    /* Common PLPs come first: a data PLP has the interleaver memory that they leave. */
    for (int common = true; common >= false; common--)
        for (int i = 0; i < mode->plp_count; i++)
            if ((mode->plps[i].type == PLP_COMMON) == common)
                fill_plp(mode, &mode->plps[i], share);
}
