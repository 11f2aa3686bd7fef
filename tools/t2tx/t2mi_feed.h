/* The frames that a T2-MI feed orders, with its own L1 and schedule. */
#pragma once

#include "t2mi/reader.h"
#include "transmit/feed.h"

/*
 * Reads as far as the first whole frame, and gives its bandwidth, which may not change. `site` has
 * what is the transmitter's own choice: the MISO group, papr-clip and papr-iterations; and the
 * bandwidth, for a feed without timestamps. `reader` is borrowed.
 */
struct feed *t2mi_feed_open(struct t2mi_reader *reader, const struct mode *site, int *bandwidth,
                            struct error *err);
