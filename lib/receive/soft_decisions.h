/*
 * Decision feedback for data-aided reception: a frame's equalised cells go through the
 * deinterleavers and the LDPC decoder, and come back as estimates of the cells that were sent.
 *
 * A frame is geometry.frame_cells cells, symbol after symbol, still frequency-interleaved.
 */
#pragma once

#include "base/parallel_for.h"
#include "frame/signalling.h"
#include "interleave/symil.h"

struct soft_decisions;

struct decision_count {
    int blocks, decoded;
    double variance; /* of a decision, both axes together: the mean over the blocks' cells */
};

struct soft_decisions *soft_decisions_open(const struct stage_options *options,
                                           struct parallel_for *parallel);
void soft_decisions_close(struct soft_decisions *d);

/* A new frame, with none of its blocks decoded. `s` and `symil` must last until the next. */
void soft_decisions_begin(struct soft_decisions *d, const struct signalling *s, const bool *wanted,
                          struct symil *symil);

/* A cheap test: whether the first FEC block of every TI block decodes in so many iterations. */
bool soft_decisions_probe(struct soft_decisions *d, const soft *cells, int iterations);

/*
 * Decodes the blocks that have not yet decoded, and replaces the cells by decisions: the posterior
 * mean, with each axis's variance in the place of its weight, which is 0 in a decoded block. Cells
 * of L1, dummy cells and those of PLPs that are unwanted, span frames or are not QAM become filler.
 */
struct decision_count soft_decisions_run(struct soft_decisions *d, soft *cells);
