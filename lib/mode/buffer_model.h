/*
 * The receiver buffer model of clause C.1.1, one FEC block at a time:
 *
 *     cells -> time de-interleaver (TDI) -> FEC chain -> de-jitter buffer (DJB) -> stream
 *
 * A data PLP and its common PLP each have a TDI and a DJB, and share the FEC chain with L1.
 * Times are in samples from the start of frame 0.
 */
#pragma once

#include "mode/geometry.h"

enum {
    DJB_BITS = 2 << 20,      /* all that a receiver has, for both PLPs */
    CANONICAL_PACKET = 1528, /* bits that a packet takes in the DJB, in every input mode */
    DJB_RESERVE_BLOCKS = 3,  /* that BUFS must have to spare (clause C.1.2) */
};

struct model_block {
    int64_t n; /* its interleaving frame */

    /* From the schedule. */
    double ready;               /* the TDI can read it */
    double written;             /* its TI block's last cell has arrived */
    double start_by, finish_by; /* or the TDI overflows */

    /* From the payload; for the caller to fill in. */
    double bits;                /* canonical */
    double first_out, last_out; /* when they are due to leave the DJB, less the trace's `delay` */
};

/* The FEC blocks of one PLP, in order. */
struct model_trace {
    const struct plp *plp;
    struct model_block *blocks;
    int count;
    double delay;
    double bufs; /* bits of its DJB */

    /* Results. Each margin is the least of any block, and negative where the model fails. */
    double djb_margin; /* by which data comes before the DJB would be down to one packet */
    double tdi_margin; /* by which cells are read before they would be overwritten */
    double peak_bits;  /* in the DJB */
};

/* With the blocks of the PLP's first `interleaving_frames`, as the mode schedules them. */
struct model_trace model_trace_open(const struct mode *mode, const struct plp *plp,
                                    int interleaving_frames);
void model_trace_free(struct model_trace *trace);

/* Canonical bits of a full BBFRAME. */
double plp_canonical_block_bits(const struct plp *plp);

/* `common` may be NULL. Each DJB is smaller by its reserve. True if no margin is negative. */
bool buffer_model_run(const struct mode *mode, struct model_trace *data,
                      struct model_trace *common);
