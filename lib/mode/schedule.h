/* Where the PLPs lie in one T2 frame (clause 8.3.6): the dynamic part of L1-post. */
#pragma once

#include "mode/geometry.h"

enum { MAX_AUX_STREAMS = 15 };

struct schedule {
    int frame_idx, l1_change_counter;
    int sub_slice_interval, type_2_start;
    struct slice {
        int start;                       /* PLP_START */
        int blocks;                      /* PLP_NUM_BLOCKS, of the whole interleaving frame */
    } plps[MAX_PLPS];                    /* in the mode's order */
    int aux_private[MAX_AUX_STREAMS][2]; /* AUX_PRIVATE_DYN, in halves of 24 bits */
};

/* What we send in frame f, counted from the start of the signal; `aux_private` is left alone. */
void schedule_of(const struct mode *mode, int64_t f, struct schedule *schedule);

/* Packs the PLPs without gaps, given their `blocks`. */
void schedule_place(const struct mode *mode, struct schedule *schedule);

/* The address after the last cell of any PLP, where the auxiliary streams begin. */
int schedule_end(const struct mode *mode, const struct schedule *schedule);

/* D: the cells of a PLP in one frame. */
static inline int plp_slice_cells(const struct plp *plp, int blocks)
{
    return blocks * plp_cells(plp) / plp->ti_frames;
}

/* Which slice of its interleaving frame a PLP has in frame f, or -1 where it is absent. */
static inline int plp_slice_in_frame(const struct plp *plp, int64_t f)
{
    return plp_is_in_frame(plp, f) ? (int)(f / plp->frame_interval % plp->ti_frames) : -1;
}

/* The frame that carries slice j of interleaving frame n. */
static inline int64_t plp_frame_of_slice(const struct plp *plp, int64_t n, int j)
{
    return plp->first_frame + (n * plp->ti_frames + j) * plp->frame_interval;
}

/* The first interleaving frame from n on that has any blocks. */
static inline int64_t plp_next_in_use(const struct plp *plp, int64_t n)
{
    while (plp_blocks(plp, n) == 0)
        n++;
    return n;
}
