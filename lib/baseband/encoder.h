/* Mode and stream adaptation (clause 5): packets to scrambled baseband frames. */
#pragma once

#include "mode/mode.h"

struct bb_encoder;

/* Refuses a PLP whose payload is no transport stream. */
bool bb_encoder_accepts(const struct plp *plp, struct error *err);

/* It begins with interleaving frame n of the PLP, which is one of the mode's. */
struct bb_encoder *bb_encoder_open(const struct mode *mode, const struct plp *plp, int64_t n);

/* For the test point before the scrambler. */
void bb_encoder_skip_scrambler(struct bb_encoder *encoder);

/* Writes the BBFRAMEs that this packet completes. */
void bb_encode(struct bb_encoder *encoder, const uint8_t *packet, struct sink *out);

/* Ends the stream: an interleaving frame that has been begun is finished with padding. */
void bb_encode_end(struct bb_encoder *encoder, struct sink *out);

/* Finishes the current interleaving frame, even an empty one. */
void bb_encode_padding(struct bb_encoder *encoder, struct sink *out);

void bb_encoder_close(struct bb_encoder *encoder);
