/* Takes one PLP's cells out of T2 frames (clause 8.3.6), as whole interleaving frames in order. */
#pragma once

#include "frame/signalling.h"

/* A client embeds this as its first member, sets the first five members and zeros the rest. */
struct plp_extractor {
    const struct plp *plp; /* one of the signalling's mode */
    int index;             /* there */
    void (*begin)(struct plp_extractor *extractor, int blocks);
    void (*cells)(struct plp_extractor *extractor, const any_cell *cells,
                  int count); /* NULL: erased ones */
    /* The stream breaks off before the next block to be completed, and about `blocks` are lost. */
    void (*gap)(struct plp_extractor *extractor, int blocks);

    bool started;      /* the beginning of an interleaving frame has been seen */
    bool may_be_mixed; /* the open one may be a mixture of two */
    bool receiving;    /* the current frame has a slice for it */
    int blocks;        /* of the latest one */
    int next_slice;    /* of the open one */
    int cells_missing; /* to complete it; 0 where none is open */
};

/* The signal has a break, in which `missed` whole frames did not come. */
void plp_extractor_break(struct plp_extractor *extractor, int64_t missed);

/* A frame's L1 has been read. `missed` counts where it does not follow the last. */
void plp_extractor_begin_frame(struct plp_extractor *extractor, const struct signalling *s,
                               int64_t missed);

/* Gives the cells of symbol l to the extractors. `extractors` goes by the PLP's index, and has
 * NULLs. */
void plp_extractors_take_symbol(struct plp_extractor *const *extractors, const struct signalling *s,
                                int l, const any_cell *cells);
