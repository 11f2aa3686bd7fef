/* Bit-interleaved coded modulation as block stages. A record is one FEC block. */
#pragma once

#include "stream/stage.h"

extern const struct stage_type bitil_stage, bitdeil_stage, demux_stage, mux_stage;
extern const struct stage_type qammap_stage, qamdemap_stage, rotil_stage, rotdeil_stage;

/* What `passes` is for bicm-id, unless the user says otherwise. */
enum { BICM_ID_PASSES = 30 };

/* From qamdemap to ldpc-dec, with the decoder's extrinsic values fed back to the demapper. */
extern const struct stage_type bicm_id_stage;

/* From bch-enc to rotil in one step, with the same output. */
extern const struct stage_type block_encoder_stage;

/* From rotdeil to bch-dec in one step. It demaps iteratively where `passes` is above 1. */
extern const struct stage_type block_decoder_stage;
