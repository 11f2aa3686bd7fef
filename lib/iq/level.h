/* The level of a signal, from its start, with its silent parts left out. */
#pragma once

#include "stream/source.h"

struct level {
    double power; /* the mean; 0 where there was only silence */
    double peak;  /* of I and Q */
};

/*
 * Reads ahead in a source of cf32: past any silence, then about a quarter second of an 8 MHz
 * channel. The new source borrows `in`, and gives all its samples and any failure in their places.
 */
struct source *level_measure(struct source *in, struct level *level);
