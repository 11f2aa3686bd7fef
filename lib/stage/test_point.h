/*
 * The places in the transmitter whose data can be looked at: between the stages, and inside them.
 * The numbers are those of the DVB verification and validation (V&V) files; see t2pipe-vv(5).
 */
#pragma once

#include "stream/sink.h"
#include "stream/types.h"

/* In the order of the data's flow. */
enum test_point {
    TP_NONE,

    /* Of each PLP. */
    TP_UNSPLIT_STREAM,   /* 00 */
    TP_INPUT,            /* 01 */
    TP_UNSCRAMBLED,      /* 03 */
    TP_SCRAMBLED,        /* 04 */
    TP_BCH,              /* 05 */
    TP_LDPC,             /* 06 */
    TP_PARITY,           /* after parity interleaving */
    TP_TWISTED,          /* 07a */
    TP_CELL_WORDS,       /* 07 */
    TP_MAPPED,           /* 08a */
    TP_ROTATED,          /* 08 */
    TP_Q_DELAYED,        /* 09 */
    TP_CELL_INTERLEAVED, /* 10 */
    TP_TIME_INTERLEAVED, /* 11 */

    /* Of L1. Both parts take the same five steps first. */
    TP_PRE,              /* 20 */
    TP_PRE_PADDED,       /* 21 */
    TP_PRE_BCH,          /* 22 */
    TP_PRE_LDPC,         /* 23 */
    TP_PRE_PUNCTURED,    /* 24 */
    TP_PRE_CELLS,        /* 25 */
    TP_POST,             /* 26 */
    TP_POST_PADDED,      /* 27 */
    TP_POST_BCH,         /* 28 */
    TP_POST_LDPC,        /* 29 */
    TP_POST_PUNCTURED,   /* 30 */
    TP_POST_INTERLEAVED, /* 31 */
    TP_POST_CELLS,       /* 32 */

    /* Of whole frames. */
    TP_FRAME,                 /* 12 */
    TP_FREQUENCY_INTERLEAVED, /* 13 */
    TP_MISO,                  /* 14 */
    TP_PILOTS_ALONE,          /* the carriers, with 0 for the data */
    TP_CARRIERS,              /* 15 */
    TP_IFFT,                  /* 16 */
    TP_PAPR,                  /* 17 */
    TP_GUARD,                 /* 18a */
    TP_P1,                    /* alone */
    TP_SIGNAL,                /* 19 */
    TP_COUNT,
};

/* Copies what passes one test point. All zeros copies nothing. */
struct tap {
    enum test_point point;
    struct sink *out;
};

/* Each call's bits are filled with zeros to a whole byte. */
void tap_bits(const struct tap *tap, enum test_point point, const uint8_t *bits, int count);
void tap_cells(const struct tap *tap, enum test_point point, const cf32 *cells, int count);
