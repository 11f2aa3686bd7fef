/* The cell interleaver and the time interleaver (clauses 6.4 and 6.5). */
#pragma once

#include "mode/geometry.h"
#include "stage/stage.h"

/* FEC blocks that are interleaved together. */
struct ti_block {
    int first, count;
};

/* The TI block that holds FEC block `block` of an interleaving frame of `blocks`. */
struct ti_block ti_block_of(const struct plp *plp, int blocks, int block);

/* For FEC blocks of one size. Threads may share it. */
struct cellil;

struct cellil *cellil_open(int cells);

/* The r-th FEC block of its TI block. The buffers do not overlap. */
void cellil_interleave(const struct cellil *cellil, int r, const any_cell *in, any_cell *out);
void cellil_deinterleave(const struct cellil *cellil, int r, const any_cell *in, any_cell *out);

void cellil_close(struct cellil *cellil);

/*
 * `memory` holds the `blocks` FEC blocks of an interleaving frame, one after the other. Reads
 * `count` cells of their time-interleaved form, from cell `first` on.
 */
void timeil_read(const struct plp *plp, int blocks, const any_cell *memory, int first, int count,
                 any_cell *out);

/* The inverse, for the memory of a single TI block of `blocks`. */
void timeil_write(const struct plp *plp, int blocks, any_cell *memory, int first, int count,
                  const any_cell *in);

extern const struct stage_type cellil_stage, celldeil_stage, timeil_stage, timedeil_stage;
