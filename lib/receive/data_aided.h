/*
 * Data-aided reception, for a frame that the pilots leave undecoded. Decoded blocks, and soft
 * decisions on the rest, go back to the demodulator, which estimates the channel from all of them
 * and cancels the interference between carriers and symbols; then decoding is tried again.
 */
#pragma once

#include "demod/demod.h"
#include "frame/signalling.h"
#include "interleave/symil.h"
#include "stage/stage.h"

enum { DATA_AIDED_PASSES = 8 }; /* for a frame, at most, unless the user says otherwise */

struct data_aided;

struct data_aided *data_aided_open(int most_passes, const struct stage_options *options,
                                   struct parallel_for *parallel);

/*
 * After the frame's L1; `wanted` goes by the PLP's index. Returns the passes that it made. If any,
 * the frame's demodulators now give better cells, and `p2` has those of the P2 symbols,
 * frequency-deinterleaved.
 */
int data_aided_run(struct data_aided *aided, const struct demod_frame *frame,
                   const struct signalling *s, const bool *wanted, struct symil *symil,
                   any_cell *p2);

void data_aided_close(struct data_aided *aided);
