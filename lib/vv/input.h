/* The input of the V&V test cases: for each PLP, packets of one pseudo-random sequence. */
#pragma once

#include "stream/types.h"

struct vv_input {
    int plp_id;
    unsigned counter;
    uint32_t reg; /* stage i is bit i - 1 */
};

struct vv_input vv_input_of(int plp_id);

/* Writes the next packet. */
void vv_input_next(struct vv_input *input, uint8_t packet[TS_PACKET]);
