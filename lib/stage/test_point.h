/*
 * The places in the transmitter whose data can be looked at: between the stages, and inside them.
 * Most have a number in the DVB verification and validation (V&V) files; see t2vv(1).
 */
#pragma once

#include "stream/sink.h"
#include "stream/types.h"

/* In the order of the data's flow. */
enum test_point {
    TP_NONE,

    /* Of each PLP. */
    TP_UNSPLIT_STREAM,
    TP_INPUT,
    TP_UNSCRAMBLED,
    TP_SCRAMBLED,
    TP_BCH,
    TP_LDPC,
    TP_PARITY,
    TP_TWISTED,
    TP_CELL_WORDS,
    TP_MAPPED,
    TP_ROTATED,
    TP_Q_DELAYED,
    TP_CELL_INTERLEAVED,
    TP_TIME_INTERLEAVED,

    /* Of L1. */
    TP_PRE,
    TP_PRE_PADDED,
    TP_PRE_BCH,
    TP_PRE_LDPC,
    TP_PRE_PUNCTURED,
    TP_PRE_CELLS,
    TP_POST,
    TP_POST_PADDED,
    TP_POST_BCH,
    TP_POST_LDPC,
    TP_POST_PUNCTURED,
    TP_POST_INTERLEAVED,
    TP_POST_CELLS,

    /* Of whole frames. */
    TP_FRAME,
    TP_FREQUENCY_INTERLEAVED,
    TP_MISO,
    TP_PILOTS_ALONE,
    TP_CARRIERS,
    TP_IFFT,
    TP_PAPR,
    TP_GUARD,
    TP_P1,
    TP_SIGNAL,
    TP_COUNT,
};

/* How a V&V file writes the elements. A raw stream holds bits packed. */
enum point_type { POINT_BYTES, POINT_BITS, POINT_COMPLEX };

struct test_point_info {
    const char *number; /* in the V&V files, or NULL */
    const char *tool;   /* that writes it, or NULL for an input */
    const char *stop;   /* with this --stop; NULL for the tool's usual output */
    enum point_type type;
    const char *what;
};

extern const struct test_point_info test_points[TP_COUNT];

/* By its V&V number, such as "07a" or "7a"; or TP_NONE. */
enum test_point test_point_numbered(const char *number);

static inline bool test_point_is_of_plp(enum test_point point)
{
    return point <= TP_TIME_INTERLEAVED;
}

/* Copies what passes one test point. All zeros copies nothing. */
struct tap {
    enum test_point point;
    struct sink *out;
};

/* Each call's bits are filled with zeros to a whole byte. */
void tap_bits(const struct tap *tap, enum test_point point, const uint8_t *bits, int count);
void tap_cells(const struct tap *tap, enum test_point point, const cf32 *cells, int count);
