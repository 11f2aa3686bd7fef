/* Which packets of two PLPs stood at the same place, going by their ISCRs (annex D). */
#pragma once

#include "baseband/decoder.h"

/* A packet that waits to be merged. */
struct queued_packet {
    int64_t position; /* in its PLP's stream, deleted packets counted */
    double arrival;   /* the time of its T2 frame, in samples */
    struct iscr iscr;
    int deleted;
    bool follows;
    uint8_t bytes[TS_PACKET];
};

/* Packets with nothing missing between them. */
struct segment {
    const struct queued_packet *packets;
    int count;
};

struct alignment {
    double packet_time; /* in samples; 0 until both PLPs have shown it */
    int64_t shift;      /* from a position in the data PLP to the same one in the common PLP */
};

/*
 * False if the ISCRs are too few, or show different rates. ISCRs wrap, so `slack` bounds how far
 * the arrival times of one position can differ. `last_try`: no more packets will come, so the best
 * score wins however low.
 */
bool align_segments(struct segment data, struct segment common, double slack, bool last_try,
                    struct alignment *alignment);
