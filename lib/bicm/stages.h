/* Bit-interleaved coded modulation as block stages. A record is one FEC block. */
#pragma once

#include "bicm/demapper.h"
#include "stage/stage.h"

extern const struct stage_type bitil_stage, bitdeil_stage, demux_stage, mux_stage;
extern const struct stage_type qammap_stage, qamdemap_stage, rotil_stage, rotdeil_stage;

/* What `passes` is for iterative demapping, unless the user says otherwise. */
enum { BICM_ID_PASSES = 30 };

/*
 * From qamdemap to ldpc-dec. With `passes` above 1, a block that fails to decode is demapped again,
 * with the decoder's extrinsic LLRs as priors. With 0, it is retried once with the exact metric.
 */
extern const struct stage_type bicm_id_stage;

/* From bch-enc to rotil in one step, with the same output. */
extern const struct stage_type block_encoder_stage;

/* From rotdeil to bch-dec in one step. It takes `passes` in the same way. */
extern const struct stage_type block_decoder_stage;
