#include "mode/limits.h"

#include <math.h>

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

/*
 * A signal of another bandwidth is often a standard one on another clock, so it has the limits of
 * the widest standard one.
 */
static double limiting_sample_rate(const struct mode *mode)
{
    return bandwidth_sample_rate(bandwidth_is_standard(mode->bandwidth) ? mode->bandwidth : BW_10);
}

static int data_symbols_within(const struct mode *mode, double sample_rate)
{
    const struct fft_size *fft = &fft_sizes[mode->fft];
    int samples = (int)(sample_rate * MAX_FRAME_SECONDS) - P1_SAMPLES;
    int symbols = samples / (fft->n_fft + guard_samples(mode->fft, mode->guard));

    return (mode->fft == FFT_32K ? symbols / 2 * 2 : symbols) - fft->n_p2;
}

int mode_least_data_symbols(const struct mode *mode)
{
    return mode->fft == FFT_32K ? 3 : 7;
}

int mode_most_data_symbols(const struct mode *mode)
{
    return data_symbols_within(mode, limiting_sample_rate(mode));
}

int mode_usual_data_symbols(const struct mode *mode)
{
    int symbols = data_symbols_within(mode, bandwidth_sample_rate(mode->bandwidth));

    return CLAMP(symbols, mode_least_data_symbols(mode), mode_most_data_symbols(mode));
}

double mode_max_fef_seconds(const struct mode *mode)
{
    return mode->profile == PROFILE_LITE ? 1 : MAX_FRAME_SECONDS;
}

int mode_most_fef_length(const struct mode *mode)
{
    return (int)(mode_max_fef_seconds(mode) * limiting_sample_rate(mode));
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
    if (mode->base_lite == true)
        return "base-lite = yes";
    if (version == VERSION_121)
        return NULL;
    for (int i = 0; i < mode->plp_count; i++)
        if (mode->plps[i].inband & INBAND_B)
            return "in-band type B";
    return mode->static_flag == true           ? "static-flag = yes"
           : mode->static_padding_flag == true ? "static-padding-flag = yes"
           : mode->l1_ace_max > 0              ? "l1-ace-max"
           : mode->l1_bias_cells               ? "l1-bias-cells"
           : mode->papr_p2_clip != AUTO        ? "papr-p2-clip"
                                               : NULL;
}

int mode_frames_step(const struct mode *mode)
{
    int64_t step = MAX(mode->fef_interval, 1);

    for (int i = 0; i < mode->plp_count && step <= MAX_FRAMES; i++)
        step = least_common_multiple(step, plp_period(&mode->plps[i]));
    return (int)step;
}

int mode_cycle(const struct mode *mode, int most)
{
    int64_t cycle = MAX(mode->fef_interval, 1);

    for (const struct plp *plp = mode->plps; plp < mode->plps + mode->plp_count; plp++)
        if (cycle <= most)
            cycle = least_common_multiple(cycle, plp_period(plp) * MAX(plp->blocks.count, 1));
    return (int)MIN(cycle, most + 1);
}

struct load_range {
    int64_t least, most;
};

static struct load_range load_range(const struct mode *mode, const struct plp *except)
{
    enum { LONGEST_CYCLE = 1 << 14 }; /* past it, every list is taken to peak at once */
    struct load_range range = {INT64_MAX, 0};
    int cycle = mode_cycle(mode, LONGEST_CYCLE), largest[MAX_PLPS];

    for (int i = 0; i < mode->plp_count; i++)
        largest[i] = list_largest(&mode->plps[i].blocks);
    for (int f = 0; f < (cycle > LONGEST_CYCLE ? MAX_FRAMES : cycle); f++) {
        int64_t load = 0;
        for (int i = 0; i < mode->plp_count; i++) {
            const struct plp *plp = &mode->plps[i];
            if (plp == except || !largest[i] || !plp_is_in_frame(plp, f))
                continue;
            int blocks = cycle > LONGEST_CYCLE ? largest[i] : plp_blocks(plp, f / plp_period(plp));
            load += blocks * plp_cells(plp) / plp->ti_frames;
        }
        range = (struct load_range){MIN(range.least, load), MAX(range.most, load)};
    }
    return range;
}

int64_t mode_least_load(const struct mode *mode)
{
    return load_range(mode, NULL).least;
}

int64_t mode_peak_load(const struct mode *mode, const struct plp *except)
{
    return load_range(mode, except).most;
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

double plp_data_rate(const struct mode *mode, const struct plp *plp, int blocks)
{
    const struct code_size *code = plp_code(plp);
    double bits = code ? (double)(code->k_bch - BB_HEADER_BITS) * blocks : 0;

    return bits / (plp_period(plp) * mode_frame_period(mode));
}

int plp_blocks_at_rate(const struct mode *mode, const struct plp *plp, double rate)
{
    return (int)fmin(fmax(rate / plp_data_rate(mode, plp, 1), 0), MAX_BLOCKS);
}

const char *plp_issy_reason(const struct mode *mode, const struct plp *plp)
{
    bool constant = true;

    for (int n = 0; n < plp->blocks.count; n++)
        constant &= plp->blocks.at[n] == plp->blocks_max;
    return plp->payload != PAYLOAD_TS ? NULL
           : mode->plp_count > 1      ? "with several PLPs"
           : mode->fef_length         ? "with FEF parts"
           : plp->npd                 ? "with null packet deletion"
           : !constant                ? "with fewer blocks than blocks-max"
           : plp->inband              ? "with in-band signalling"
                                      : NULL;
}

bool plp_needs_inband_a(const struct mode *mode, const struct plp *plp)
{
    return mode->plp_count > 1 && plp_period(plp) == 1;
}

bool plp_has_partner(const struct mode *mode, const struct plp *plp)
{
    for (const struct plp *other = mode->plps; other < mode->plps + mode->plp_count; other++)
        if (other->group == plp->group && (other->type == PLP_COMMON) != (plp->type == PLP_COMMON))
            return true;
    return false;
}

int plp_least_blocks(const struct plp *plp)
{
    int least = MAX_BLOCKS;

    for (int n = 0; n < plp->blocks.count; n++)
        if (plp->blocks.at[n])
            least = MIN(least, plp->blocks.at[n]);
    return least;
}
