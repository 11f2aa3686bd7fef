/*
 * What a transmitter chooses so that the receiver buffer model holds: which BBFRAME a packet goes
 * into, the delay from which TTO follows, and BUFS. Times are in samples.
 */
#pragma once

#include "mode/buffer_model.h"

enum { MAX_DNP = 255 }; /* null packets that one packet can stand for */

enum pacing {
    PACE_NONE,   /* every BBFRAME is filled */
    PACE_FRAMES, /* an interleaving frame takes the packets that have arrived by its end */
    PACE_BLOCKS, /* a BBFRAME takes those that have arrived by the end of its share of that time */
};

struct input_timing {
    enum pacing pacing;
    double packet_time, period; /* of the input, and of the interleaving frames */
};

struct input_timing plp_input_timing(const struct mode *mode, const struct plp *plp);

/* Bit/s, unrounded, at which the transmitter takes the PLP's transport stream. */
double plp_input_rate(const struct mode *mode, const struct plp *plp);

/* When the last packet arrives that BBFRAME `block` of interleaving frame n may take. */
double input_deadline(const struct input_timing *timing, const struct plp *plp, int64_t n,
                      int block);

enum { BUFS_UNIT_BITS = 8 << 10 };

struct buffer_plan {
    double delay; /* from a packet's arrival until it leaves the DJB */
    int bufs;     /* bits; a multiple of BUFS_UNIT_BITS */
    double peak_bits;
    bool holds;
};

/* Fills plans[i] for each PLP i with ISSY: of one group, or with AUTO of all. */
void buffer_plans(const struct mode *mode, int group, struct buffer_plan *plans);
