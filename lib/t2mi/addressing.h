/* The functions of individual addressing (TS 102 773 clause 5.2.8), as keys of a mode. */
#pragma once

#include "mode/mode.h"
#include "t2mi/packet.h"

enum { T2MI_ALL_TRANSMITTERS = 0 };

/* Tables 5 and 6. */
enum t2mi_function_tag {
    FUNCTION_TIME_OFFSET = 0x00,
    FUNCTION_FREQUENCY_OFFSET = 0x01,
    FUNCTION_POWER = 0x02,
    FUNCTION_PRIVATE = 0x03,
    FUNCTION_CELL_ID = 0x04,
    FUNCTION_ENABLE = 0x05,
    FUNCTION_ACE = 0x10,
    FUNCTION_MISO_GROUP = 0x11,
    FUNCTION_TONE_RESERVATION = 0x12,
    FUNCTION_L1_ACE = 0x13,
    FUNCTION_FEF_SIGNATURE = 0x15,
    FUNCTION_AUX_SIGNATURE = 0x16,
    FUNCTION_FREQUENCY = 0x17,
};

struct t2mi_function {
    int tx_identifier, tag;
    const uint8_t *body;
    int size;
};

/* Calls `visit` for each function of a packet. False if its lengths do not add up. */
bool t2mi_visit_functions(const struct t2mi_packet *packet,
                          void (*visit)(void *context, const struct t2mi_function *function),
                          void *context);

/*
 * Sets the keys that a function from ACE to the signatures gives. False for others, or a short one.
 */
bool t2mi_function_to_mode(const struct t2mi_function *function, struct mode *mode);

/* The functions that give a mode's keys to all transmitters. No payload if there are none. */
void t2mi_addressing_write(const struct mode *mode, struct buffer *payload);
