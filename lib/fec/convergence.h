/* The trace of ldpc-dec and bicm-id: a JSON line for each iteration of the LDPC decoder. */
#pragma once

#include "fec/ldpc_decoder.h"
#include "stream/json.h"

/* With no `out`, nothing is traced. */
struct convergence {
    struct json *out;
    int64_t block;
    int pass, iteration;

    struct ldpc_decoder *decoder;
    struct ldpc_code code;
    enum ldpc_order order;
    int8_t *llrs;
    uint8_t *decisions, *encoded;
};

/* The decoder that the mode and the options ask for. `trace` watches it, and must not move. */
struct ldpc_decoder *ldpc_decoder_for(const struct stage_config *config, enum ldpc_order order,
                                      struct convergence *trace);

/* Call this after each block, and raise `pass` before each later pass of the demapper. */
void convergence_end_block(struct convergence *trace);

void convergence_free(struct convergence *trace);
