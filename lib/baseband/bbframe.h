/* The header and the scrambler of a baseband frame (clauses 5.1.7 and 5.2.4). */
#pragma once

#include "mode/geometry.h"

enum {
    BB_HEADER_BYTES = BB_HEADER_BITS / 8,
    BB_MAX_BYTES = FEC_NORMAL / 8,
    BB_NO_START = 0xFFFF, /* SYNCD where no unit starts in the data field */
    ISSY_LONG_BYTES = 3,
};

const char *payload_name(int payload);

struct bb_header {
    int payload; /* enum payload */
    bool single_stream, constant_coding;
    int input_mode, issy, npd; /* as in struct plp */
    int stream_id;
    int dfl, syncd;                    /* bits */
    uint8_t hem_issy[ISSY_LONG_BYTES]; /* of the first unit that starts in the data field */
};

void bb_header_write(const struct bb_header *header, uint8_t *frame);

/* False unless the CRC is right and the fields suit each other and a frame of `size` bytes. */
bool bb_header_read(struct bb_header *header, const uint8_t *frame, size_t size);

/* Scrambles or descrambles. `out` may be `in`. */
void bb_scramble(const uint8_t *in, uint8_t *out, size_t size);
