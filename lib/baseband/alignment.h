/* Which packets of two PLPs stood at the same place, going by their ISCRs (annex D). */
#pragma once

#include "baseband/decoder.h"

/* A packet that waits to be merged. */
struct queued_packet {
    int64_t position; /* in its PLP's stream, deleted packets counted */
    double air_time;  /* roughly, in samples */
    struct iscr iscr;
    int deleted;
    bool follows;
    uint8_t bytes[TS_PACKET];
};

/* Packets with nothing missing between them. */
struct stretch {
    const struct queued_packet *packets;
    int count;
};

struct alignment {
    double packet_time; /* in samples; 0 until both PLPs have shown it */
    int64_t shift;      /* from a position in the data PLP to the same one in the common PLP */
};

/*
 * False if the ISCRs are too few, or show different rates. ISCRs wrap, so `slack` bounds how far
 * the air times of one position can differ. `trusting`: there will be no more to go by, so a fair
 * guess will do.
 */
bool align_stretches(struct stretch data, struct stretch common, double slack, bool trusting,
                     struct alignment *alignment);
