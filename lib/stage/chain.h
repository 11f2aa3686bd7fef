/* The chain as a list: each transmit stage, its inverse, and the records between them. */
#pragma once

#include "stage/stage.h"

enum record_kind {
    RECORD_PACKET,
    RECORD_BBFRAME,
    RECORD_BCH_WORD,
    RECORD_FEC_BITS,
    RECORD_FEC_CELLS,
    RECORD_INTERLEAVING_FRAME,
    RECORD_FRAME_CELLS,
    RECORD_FRAME_SAMPLES,
};

struct link {
    const char *name, *inverse_name;
    const struct stage_type *forward; /* NULL for framer, which has an input for each PLP */
    enum record_kind in, out;         /* of the forward stage */
    bool per_plp;                     /* it comes before the PLPs meet */
};

enum { CHAIN_LENGTH = 12 };

extern const struct link chain_links[CHAIN_LENGTH]; /* in the order of transmission */

const char *record_name(enum record_kind kind);

/* The stream that holds such a record on the transmit side. */
enum stream_kind record_stream(enum record_kind kind);

/* In bytes there. An interleaving frame counts as `blocks-max` long. */
size_t record_size(enum record_kind kind, const struct mode *mode, const struct plp *plp);

/* Refuses what mode_resolve() leaves to the stages: the keys of the published variants. */
bool stages_accept(const struct mode *mode, struct error *err);
