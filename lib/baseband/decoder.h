/* Baseband frames back to packets. It goes by each frame's header, and needs no mode. */
#pragma once

#include "baseband/bbframe.h"
#include "baseband/issy.h"
#include "stage/stage.h"

struct bb_packet {
    const uint8_t *bytes;
    int deleted; /* null packets before it */
    struct iscr iscr;
    bool follows; /* nothing is missing between the previous packet and those */
};

/* Puts the deleted null packets back. `sink` is a struct sink. */
void bb_packet_write(void *sink, const struct bb_packet *packet);

/* Zeros but for the first four members is a new one. */
struct bb_decoder {
    void (*put)(void *context, const struct bb_packet *packet);
    void *context;
    bool keep_errors; /* flag a damaged packet, and do not drop it */
    bool scrambled;

    int64_t good_frames;         /* with the header of a transport stream */
    int64_t foreign_frames;      /* in a row, with that of another payload: `header` says which */
    struct bb_header header;     /* the last one */
    uint8_t frame[BB_MAX_BYTES]; /* the last one, descrambled */

    bool synchronised; /* `pending` begins with a unit */
    bool follows;
    bool pending_damaged;
    int pending_bits;
    struct iscr pending_iscr;
    uint8_t pending[BB_MAX_BYTES + 2 * TS_PACKET];

    struct { /* in normal mode, a packet waits for its CRC, which begins the next unit */
        bool present, damaged;
        uint8_t crc;
        struct bb_packet packet;
        uint8_t bytes[TS_PACKET];
    } held;
};

enum bb_frame_kind { BB_FRAME_GOOD, BB_FRAME_LOST, BB_FRAME_BAD_HEADER, BB_FRAME_FOREIGN };

/*
 * Takes a frame of at most BB_MAX_BYTES; all zeros is a lost one. `damaged`: it is known to have
 * errors. Counts packets in the tally, but not blocks.
 */
enum bb_frame_kind bb_decode(struct bb_decoder *decoder, const uint8_t *frame, size_t size,
                             bool damaged, struct tally *tally);

/* Frames are missing here. A packet that they cut counts as bad. */
void bb_decode_break(struct bb_decoder *decoder, struct tally *tally);

/* The same without that count, as for the end of the stream. */
void bb_decode_gap(struct bb_decoder *decoder, struct tally *tally);
