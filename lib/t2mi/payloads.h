/* The payloads of T2-MI packets (TS 102 773 clause 5.2). */
#pragma once

#include "frame/l1.h"
#include "t2mi/reader.h"

struct t2mi_bbframe {
    int frame_idx, plp_id;
    const uint8_t *bytes; /* not scrambled */
    size_t size;
};

/* False for another type, or an impossible size. Of a damaged packet it is a guess. */
bool t2mi_bbframe(const struct t2mi_packet *packet, struct t2mi_bbframe *frame);

/* enum bandwidth from a good timestamp, and otherwise `fallback`. */
int t2mi_bandwidth(const struct t2mi_packet *packet, int fallback);

/*
 * L1-current as it is transmitted. With L1_REPETITION_FLAG the packet lacks the next frame's
 * dynamic signalling, and a copy of the current one holds its place.
 */
bool t2mi_l1(const struct t2mi_packet *packet, struct l1 *l1, struct l1_bits *bits,
             struct error *err);
