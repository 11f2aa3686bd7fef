/* The defaults that depend on other keys, and the limits from which they follow. */
#include <math.h>

#include "mode/rules.h"
#include "stream/types.h"

static int64_t least_common_multiple(int64_t a, int64_t b)
{
    int64_t x = a, y = b;

    while (y) {
        int64_t rest = x % y;
        x = y;
        y = rest;
    }
    return x ? a / x * b : 0;
}

int list_largest(const struct list *list)
{
    int largest = 0;

    for (int i = 0; i < list->count; i++)
        largest = MAX(largest, list->at[i]);
    return largest;
}

int mode_most_data_symbols(const struct mode *mode)
{
    const struct fft_size *fft = &fft_sizes[mode->fft];
    int samples = (int)(bandwidth_sample_rate(mode->bandwidth) / 4) - P1_SAMPLES;
    int symbols = samples / (fft->n_fft + guard_samples(mode->fft, mode->guard));

    return (mode->fft == FFT_32K ? symbols / 2 * 2 : symbols) - fft->n_p2;
}

const char *mode_key_beyond_version(const struct mode *mode, int version)
{
    if (version >= VERSION_131)
        return NULL;
    if (mode->profile == PROFILE_LITE)
        return "profile = lite";
    if (mode->l1_scrambled)
        return "l1-scrambled = yes";
    if (mode->fef_length >= 1 << 22)
        return "a fef-length of 2^22 or more";
    for (int i = 0; version < VERSION_121 && i < mode->plp_count; i++)
        if (mode->plps[i].inband & INBAND_B)
            return "in-band type B";
    return NULL;
}

int mode_frames_step(const struct mode *mode)
{
    int64_t step = MAX(mode->fef_interval, 1);

    for (int i = 0; i < mode->plp_count && step <= MAX_FRAMES; i++)
        step = least_common_multiple(step, plp_period(&mode->plps[i]));
    return (int)step;
}

int64_t mode_peak_load(const struct mode *mode, const struct plp *except)
{
    enum { LONGEST_CYCLE = 1 << 14 }; /* past it, every list is taken to peak at once */
    int64_t cycle = 1, peak = 0;
    int largest[MAX_PLPS];

    for (int i = 0; i < mode->plp_count; i++) {
        const struct plp *plp = &mode->plps[i];
        largest[i] = list_largest(&plp->blocks);
        if (cycle <= LONGEST_CYCLE)
            cycle = least_common_multiple(cycle, plp_period(plp) * MAX(plp->blocks.count, 1));
    }
    for (int f = 0; f < (cycle > LONGEST_CYCLE ? MAX_FRAMES : cycle); f++) {
        int64_t load = 0;
        for (int i = 0; i < mode->plp_count; i++) {
            const struct plp *plp = &mode->plps[i];
            if (plp == except || !largest[i] || !plp_is_in_frame(plp, f))
                continue;
            int blocks = cycle > LONGEST_CYCLE ? largest[i] : plp_blocks(plp, f / plp_period(plp));
            load += blocks * plp_cells(plp) / plp->ti_frames;
        }
        peak = MAX(peak, load);
    }
    return peak;
}

static int ti_memory(const struct mode *mode)
{
    return mode->profile == PROFILE_LITE ? LITE_TI_MEMORY : TI_MEMORY;
}

int plp_ti_memory_blocks(const struct mode *mode, const struct plp *plp)
{
    const struct plp *common = plp_common(mode, plp);
    int cells = ti_memory(mode);

    if (common && common->ti_blocks > 0)
        cells -= CEIL_DIV(common->blocks_max, common->ti_blocks) * plp_cells(common);
    return MAX(cells, 0) / plp_cells(plp);
}

/* By default a common PLP leaves half of the memory to the data PLPs. */
static int default_ti_size(const struct mode *mode, const struct plp *plp)
{
    int blocks = plp_ti_memory_blocks(mode, plp);

    return MAX(plp->type == PLP_COMMON && mode->plp_count > 1 ? blocks / 2 : blocks, 1);
}

int plp_lite_most_blocks(const struct mode *mode, const struct plp *plp)
{
    double bits =
        LITE_MAX_RATE * plp_period(plp) * mode_frame_period(mode) * plp_unit_size(plp) / TS_PACKET +
        plp_inband_bits(plp);
    const struct code_size *code = plp_code(plp);

    return code ? (int)fmin(bits / (code->k_bch - BB_HEADER_BITS), MAX_BLOCKS) : MAX_BLOCKS;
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
        plp->ti_blocks = CLAMP(CEIL_DIV(plp->blocks_max, default_ti_size(mode, plp)), 1, 255);
    if (plp->iq_interleave.kind == IQ_AUTO)
        plp->iq_interleave = plp_usual_iq_interleave(plp);
    if (plp->ts_rate == AUTO)
        plp->ts_rate = (int)lround(fmin(fmax(plp_capacity(mode, plp), 0), (1 << 27) - 1));
}

void mode_fill_defaults(struct mode *mode)
{
    if (!mode->fef_length)
        mode->fef_type = mode->fef_interval = 0;
    if (mode->version == AUTO)
        mode->version = mode_key_beyond_version(mode, VERSION_111) ? VERSION_131 : VERSION_111;
    fill_guard_and_pilots(mode);
    if (mode->data_symbols == AUTO)
        mode->data_symbols = mode_most_data_symbols(mode);
    if (mode->frames == AUTO)
        mode->frames = CLAMP(mode_frames_step(mode), 2, MAX_FRAMES);

    int sharers = 0;
    for (int i = 0; i < mode->plp_count; i++)
        sharers += !mode->plps[i].blocks.count;
    int64_t share = sharers ? (mode_data_cells(mode) - mode_peak_load(mode, NULL)) / sharers : 0;

    /* Common PLPs come first: a data PLP has the interleaver memory that they leave. */
    for (int common = true; common >= false; common--)
        for (int i = 0; i < mode->plp_count; i++)
            if ((mode->plps[i].type == PLP_COMMON) == common)
                fill_plp(mode, &mode->plps[i], share);
}
