/* The P1 detector: coarse timing, at any frequency offset and with either sense of the spectrum. */
#pragma once

#include "demod/acquisition/p1_decoder.h"

/*
 * The first P1 that starts from `from` to about `to`, in one of the bandwidths whose bit is set.
 * It reads a few milliseconds beyond `to`, and sets the front end's gain.
 */
bool p1_search(struct p1_decoder *decoder, struct front_end *front_end, unsigned bandwidths,
               int64_t from, int64_t to, struct p1 *p1);
