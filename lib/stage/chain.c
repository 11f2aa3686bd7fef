#include "stage/chain.h"

#include "baseband/stages.h"
#include "bicm/stages.h"
#include "fec/stages.h"
#include "interleave/symil.h"
#include "interleave/timeil.h"
#include "ofdm/ofdm.h"

/* clang-format off */
const struct link chain_links[CHAIN_LENGTH] = {
    {"bb-enc",   "bb-dec",     &bb_enc_stage,   RECORD_PACKET,      RECORD_BBFRAME,       true},
    {"bch-enc",  "bch-dec",    &bch_enc_stage,  RECORD_BBFRAME,     RECORD_BCH_WORD,      true},
    {"ldpc-enc", "ldpc-dec",   &ldpc_enc_stage, RECORD_BCH_WORD,    RECORD_FEC_BITS,      true},
    {"bitil",    "bitdeil",    &bitil_stage,    RECORD_FEC_BITS,    RECORD_FEC_BITS,      true},
    {"demux",    "mux",        &demux_stage,    RECORD_FEC_BITS,    RECORD_FEC_BITS,      true},
    {"qammap",   "qamdemap",   &qammap_stage,   RECORD_FEC_BITS,    RECORD_FEC_CELLS,     true},
    {"rotil",    "rotdeil",    &rotil_stage,    RECORD_FEC_CELLS,   RECORD_FEC_CELLS,     true},
    {"cellil",   "celldeil",   &cellil_stage,   RECORD_FEC_CELLS,   RECORD_FEC_CELLS,     true},
    {"timeil",   "timedeil",   &timeil_stage,   RECORD_INTERLEAVING_FRAME,
                                                RECORD_INTERLEAVING_FRAME,                true},
    {"framer",   "deframer",   NULL,            RECORD_INTERLEAVING_FRAME,
                                                                    RECORD_FRAME_CELLS,   false},
    {"symil",    "symdeil",    &symil_stage,    RECORD_FRAME_CELLS, RECORD_FRAME_CELLS,   false},
    {"ofdm",     "ofdm-demod", &ofdm_stage,     RECORD_FRAME_CELLS, RECORD_FRAME_SAMPLES, false},
};
/* clang-format on */

static const struct {
    const char *name;
    enum stream_kind stream;
} records[] = {
    [RECORD_PACKET] = {"packet", STREAM_TS},
    [RECORD_BBFRAME] = {"baseband frame", STREAM_BITS},
    [RECORD_BCH_WORD] = {"BCH word", STREAM_BITS},
    [RECORD_FEC_BITS] = {"FEC block", STREAM_BITS},
    [RECORD_FEC_CELLS] = {"FEC block", STREAM_CF32},
    [RECORD_INTERLEAVING_FRAME] = {"interleaving frame", STREAM_CF32},
    [RECORD_FRAME_CELLS] = {"T2 frame", STREAM_CF32},
    [RECORD_FRAME_SAMPLES] = {"T2 frame", STREAM_CF32},
};

const char *record_name(enum record_kind kind)
{
    return records[kind].name;
}

enum stream_kind record_stream(enum record_kind kind)
{
    return records[kind].stream;
}

size_t record_size(enum record_kind kind, const struct mode *mode, const struct plp *plp)
{
    const size_t sizes[] = {
        [RECORD_PACKET] = TS_PACKET,
        [RECORD_BBFRAME] = plp_code(plp)->k_bch / 8,
        [RECORD_BCH_WORD] = plp_code(plp)->k_ldpc / 8,
        [RECORD_FEC_BITS] = plp->fec / 8,
        [RECORD_FEC_CELLS] = sizeof(cf32) * plp_cells(plp),
        [RECORD_INTERLEAVING_FRAME] = sizeof(cf32) * plp_cells(plp) * plp->blocks_max,
        [RECORD_FRAME_CELLS] = sizeof(cf32) * geometry_of(mode).frame_cells,
        [RECORD_FRAME_SAMPLES] = sizeof(cf32) * geometry_of(mode).frame_samples,
    };

    return sizes[kind];
}

bool stages_accept(const struct mode *mode, struct error *err)
{
    struct symil_design design;

    if (!mode_nonstandard_key(mode))
        return true;
    for (int i = 0; i < mode->plp_count; i++) {
        struct stage_config config = {.mode = mode, .plp = &mode->plps[i]};
        struct stage *stage = block_encoder_stage.open(&config, err);
        if (!stage)
            return false;
        stage_close(stage);
    }
    return symil_design_of(mode, &design, err);
}
