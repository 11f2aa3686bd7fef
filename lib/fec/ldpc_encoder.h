/* The inner code's encoder (clause 6.1.2). */
#pragma once

#include "fec/ldpc_code.h"

/* Turns k packed bits into n. `word` may be `message` itself. */
void ldpc_encode(const struct ldpc_code *code, const uint8_t *message, enum ldpc_order order,
                 uint8_t *word);
