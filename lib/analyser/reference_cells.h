/*
 * Finds what the cells of a PLP were sent as. A FEC block that decodes is encoded again; the cells
 * of any other are taken for the nearest points of the constellation.
 */
#pragma once

#include "analyser/observed_frame.h"

struct reference_coder;

/* The mode outlives it. */
struct reference_coder *reference_coder_open(const struct mode *mode, const struct plp *plp,
                                             struct error *err);
void reference_coder_close(struct reference_coder *coder);

/*
 * Follows the cells of the interleaving frame that ends in `last` back through the time
 * interleaver. `first` heads the list of the frames that are still held; the cells of earlier ones
 * count as erased.
 */
void reference_coder_locate(struct reference_coder *coder, struct observed_frame *first,
                            const struct observed_frame *last);

/* One FEC block as it left the cell deinterleaver. It lasts until the coder's next call. */
struct reference_block {
    bool re_encoded;
    const soft *received;
    const cf32 *sent;
    const soft *points; /* `received` with I and Q together again: the rotated constellation */
};

/* Sets `sent` in the held cells of one of those blocks. `bbframe` is scrambled, or NULL if lost. */
struct reference_block reference_coder_fill(struct reference_coder *coder, int block,
                                            const uint8_t *bbframe);
