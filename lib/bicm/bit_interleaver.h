/* The bit interleaver and then the demultiplexer, in one pass where the two compose. */
#pragma once

#include "bicm/bit_permutation.h"
#include "fec/ldpc_code.h"

struct bit_interleaver;

/* `order` is that of the code word which it takes and gives back. `demux` may be NULL. */
struct bit_interleaver *bit_interleaver_open(const struct bit_layout *layout,
                                             const struct demux *demux, enum ldpc_order order);
void bit_interleaver_close(struct bit_interleaver *self);

/* Both steps as the PLP has them, for words in the order that the LDPC codec works in. */
struct bit_interleaver *bit_interleaver_for(const struct plp *plp, struct error *err);

void interleave_llrs(struct bit_interleaver *self, const int8_t *in, int8_t *out);
void deinterleave_llrs(struct bit_interleaver *self, const int8_t *in, int8_t *out);

/* On packed bits. `out` may be `in` itself. */
void interleave_bits(struct bit_interleaver *self, const uint8_t *in, uint8_t *out);
void deinterleave_bits(struct bit_interleaver *self, const uint8_t *in, uint8_t *out);
