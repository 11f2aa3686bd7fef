/* C/N, MER and losses over time, in a fixed amount of memory. */
#pragma once

#include "analyser/mer.h"

enum { HISTORY_SLOTS = 512 };

/* Sums over the frames of one slot. */
struct history_slot {
    int64_t frames; /* that were received */
    double cn, cn_count;
    struct mer_sum mer;
    int64_t blocks, lost_blocks;
};

/* All zeros is an empty one. Whenever the slots run out, each takes twice as many frames. */
struct history {
    int shift;      /* frame n is in slot n >> shift */
    int64_t frames; /* up to the last that was added, missing ones included */
    struct history_slot slots[HISTORY_SLOTS];
};

/* Frames come in rising order. */
void history_add(struct history *history, int64_t frame, const struct history_slot *sums);
