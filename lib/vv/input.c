#include "vv/input.h"

/* The sequence is the inverted one of x^23 + x^18 + 1. */
enum { STAGES = 23, INNER_TAP = 18, ALL_STAGES = (1 << STAGES) - 1 };
enum { FIRST_PID = 0x1000, PAYLOAD_ONLY = 0x10, HEADER_BYTES = 4 };

struct vv_input vv_input_of(int plp_id)
{
    return (struct vv_input){.plp_id = plp_id, .reg = ~(uint32_t)plp_id & ALL_STAGES};
}

/* Both taps lie more than eight stages up, so eight steps can be taken at once. */
static uint8_t next_byte(uint32_t *reg)
{
    uint8_t feedback = (uint8_t)(*reg >> (STAGES - 8) ^ *reg >> (INNER_TAP - 8));

    *reg = (*reg << 8 | feedback) & ALL_STAGES;
    return (uint8_t)~feedback;
}

void vv_input_next(struct vv_input *input, uint8_t packet[TS_PACKET])
{
    packet[0] = TS_SYNC;
    packet[1] = FIRST_PID >> 8;
    packet[2] = (uint8_t)input->plp_id;
    packet[3] = (uint8_t)(PAYLOAD_ONLY | input->counter++ % 16);
    for (int i = HEADER_BYTES; i < TS_PACKET; i++)
        packet[i] = next_byte(&input->reg);
}
