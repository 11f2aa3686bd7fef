/* How a V&V file cuts a test point into frames and blocks. Here both are counted from 0. */
#pragma once

#include "mode/geometry.h"
#include "stage/test_point.h"

struct vv_layout {
    enum test_point point;
    const struct mode *mode;
    const struct plp *plp; /* for a test point of a PLP */
    int64_t packets;       /* for 00 and 01, which are one frame with a block for each packet */
    int64_t block_size;    /* optional: elements in every block, whatever the mode says */
};

static inline bool vv_holds_packets(enum test_point point)
{
    return point <= TP_INPUT;
}

/* A frame is an interleaving frame for the points of a PLP, and otherwise a T2 frame. */
int64_t vv_blocks(const struct vv_layout *layout, int64_t frame);

/* In elements: bytes, bits or complex values. */
int64_t vv_block_size(const struct vv_layout *layout, int64_t frame, int64_t block);

/* Of that many elements in a raw stream, where each block starts on a byte. */
size_t vv_raw_size(enum point_type type, int64_t elements);
