/* The stages from bch-enc to cellil for one PLP, on one thread. */
#pragma once

#include "stage/stage.h"

struct plp_encoder;

struct plp_encoder *plp_encoder_open(const struct mode *mode, const struct plp *plp,
                                     struct error *err);

/* Turns one of the `blocks` BBFRAMEs of an interleaving frame into its part of `memory`. */
void plp_encode(struct plp_encoder *encoder, const uint8_t *bbframes, int blocks, int block,
                any_cell *memory);

void plp_encoder_close(struct plp_encoder *encoder);
