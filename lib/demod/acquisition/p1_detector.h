/* The P1 detector: coarse timing, at any frequency offset and with either sense of the spectrum. */
#pragma once

#include "demod/acquisition/p1_decoder.h"

struct bandwidths {
    int count;
    int at[BW_COUNT + 3];
};

/*
 * The first P1 that starts from `from` to about `to`, in the first of the bandwidths that has one.
 * It reads a few milliseconds beyond `to`, and sets the front end's gain.
 */
bool p1_search(struct p1_decoder *decoder, struct front_end *front_end,
               const struct bandwidths *bandwidths, int64_t from, int64_t to, struct p1 *p1);
