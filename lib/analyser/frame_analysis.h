/* Adds frames to an analysis, each once the interleaving frames that it is part of are decoded. */
#pragma once

#include "analyser/analysis.h"

/* What the decoders made of the FEC blocks that one T2 frame completes. */
struct decoded_frame {
    struct received_frame received;
    const struct mode *mode; /* NULL before the first L1-post; it outlives the frame analyser */
    bool wanted;
    struct buffer blocks, bbframes;
    struct decoded_frame *next;
};

void decoded_frame_add_block(struct decoded_frame *frame, int plp,
                             const struct received_block *block);
void decoded_frame_free(struct decoded_frame *frame);

struct frame_analyser;

struct frame_analyser *frame_analyser_open(struct analysis *analysis);

/* Takes `frame` over. */
void frame_analyser_add(struct frame_analyser *fa, struct observed_frame *frame,
                        const struct decoded_frame *decoded);

/* Adds the frames that it still holds. `err` gets its failure, unless it holds one. */
void frame_analyser_close(struct frame_analyser *fa, struct error *err);
