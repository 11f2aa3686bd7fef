/* Finds P1 symbols at any frequency in the capture, and at any number of samples per period T. */
#pragma once

#include "demod/acquisition/p1_decoder.h"

enum { MAX_SIGNALS = 128 };

/*
 * The first P1 of each profile, or of no profile, in each channel. The slope of its sync is as
 * measured, and its bandwidth is whatever that makes it at the front end's rate.
 */
struct signals {
    int count;
    struct p1 p1s[MAX_SIGNALS];
};

/*
 * Adds those that start from sample `from` to `to`, with up to `most_ratio` samples per T. Unless
 * it is `exhaustive`, it tries no narrower channels once it has found one.
 */
void band_search(struct p1_decoder *decoder, struct front_end *front_end, int64_t from, int64_t to,
                 double most_ratio, bool exhaustive, struct signals *signals);

/* Adds one, unless its like is there, and measures its slope by P2. */
void signals_add(struct signals *signals, struct front_end *front_end, struct p1 p1);

/* Whether two P1 symbols lie in one channel. */
bool same_channel(const struct p1 *a, const struct p1 *b);
