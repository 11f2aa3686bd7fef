/* The life cycle of a mode, and its fixed defaults. */
#include "mode/mode.h"

#include <stdlib.h>

const struct mode default_mode = {
    .version = AUTO,
    .bandwidth = BW_8,
    .fft = AUTO,
    .guard = AUTO,
    .pilots = AUTO,
    .data_symbols = AUTO,
    .frames = AUTO,
    .papr_clip = 3.3,
    .papr_iterations = 3,
    .papr_margin = AUTO,
    .papr_p2_clip = AUTO,
    .ace_gain = 10,
    .ace_clip = 7, /* tuned, for QPSK to 64-QAM */
    .ace_limit = 1.4,
    .l1_constellation = MOD_16QAM,
    .subslices = AUTO,
    .network_id = 0x3085,
    .system_id = 0x8001,
    .frequency = 729833333,
    .fef_length = AUTO,
    .fef_interval = AUTO,
    .fef_s1 = 2, /* no T2 frame */
    .fef_s2 = 1, /* an undefined FEF part, among other preambles */
    .aux_q = 6,
    .aux_type = 15,
    .symil_codes.name = "standard",
};

const struct plp default_plp = {
    .type = PLP_TYPE_1,
    .group = 1,
    .payload = PAYLOAD_TS,
    .input_mode = AUTO,
    .issy = AUTO,
    .npd = AUTO,
    .inband = AUTO,
    .ts_rate = AUTO,
    .fec = AUTO,
    .rate = AUTO,
    .parity_interleave = AUTO,
    .parity_deinterleave = true,
    .columns = AUTO,
    .twist.name = "standard",
    .demux.name = "standard",
    .constellation = AUTO,
    .rotation.kind = AUTO,
    .blocks_max = AUTO,
    .ti_blocks = AUTO,
    .ti_frames = 1,
    .frame_interval = 1,
};

/* A copy of the PLPs with room for `count`. */
static struct plp *copy_plps(const struct mode *mode, int count)
{
    struct plp *plps = NEW(struct plp, count);

    for (int i = 0; i < mode->plp_count; i++)
        plps[i] = mode->plps[i];
    return plps;
}

struct mode *mode_new(void)
{
    struct mode *mode = mode_clone(&default_mode);

    mode_add_plp(mode, 0);
    return mode;
}

/* The array of PLPs always has room for a power of two of them. */
struct mode *mode_clone(const struct mode *mode)
{
    struct mode *clone = NEW(struct mode, 1);

    *clone = *mode;
    clone->plps = copy_plps(mode, 1 << ceil_log2(mode->plp_count));
    return clone;
}

struct plp *mode_add_plp(struct mode *mode, int id)
{
    if (mode->plp_count == 1 << ceil_log2(mode->plp_count)) {
        struct plp *plps = copy_plps(mode, 2 * mode->plp_count);
        free(mode->plps);
        mode->plps = plps;
    }
    struct plp *plp = &mode->plps[mode->plp_count++];
    *plp = default_plp;
    plp->id = id;
    return plp;
}

void mode_free(struct mode *mode)
{
    if (mode)
        free(mode->plps);
    free(mode);
}

struct plp *mode_find_plp(const struct mode *mode, int id, struct error *err)
{
    for (int i = 0; i < mode->plp_count; i++)
        if (id == AUTO ? mode->plps[i].type != PLP_COMMON : mode->plps[i].id == id)
            return &mode->plps[i];
    if (id == AUTO)
        return &mode->plps[0];

    error_set(err, STATUS_USAGE, "there is no PLP %d; the PLPs are %d", id, mode->plps[0].id);
    for (int i = 1; i < mode->plp_count; i++)
        error_set(err, STATUS_USAGE, "%s, %d", err->text, mode->plps[i].id);
    return NULL;
}

struct iq_interleave plp_usual_iq_interleave(const struct plp *plp)
{
    bool rotated = plp->rotation.kind != ROTATION_OFF;

    return (struct iq_interleave){rotated ? IQ_DELAY_Q : IQ_NONE, rotated};
}
