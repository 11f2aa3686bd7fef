/* The outer and the inner code as block stages. */
#pragma once

#include "fec/ldpc_decoder.h"

extern const struct stage_type bch_enc_stage, bch_dec_stage, ldpc_enc_stage, ldpc_dec_stage;

/* Counts one block, unless it was interrupted. */
void ldpc_tally(struct tally *tally, struct ldpc_result result);
