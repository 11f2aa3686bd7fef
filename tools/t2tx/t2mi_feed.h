/* The frames that a T2-MI feed orders, with its own L1 and schedule. */
#pragma once

#include "t2mi/reader.h"
#include "transmit/feed.h"

/*
 * Reads as far as the first whole frame, and gives its mode, which is valid until the first order
 * has been used; the bandwidth may not change. `site` has the keys that are the transmitter's own
 * choice, and the bandwidth for a feed without timestamps. `reader` is borrowed.
 */
struct feed *t2mi_feed_open(struct t2mi_reader *reader, const struct mode *site, int tx_id,
                            const struct mode **first_mode, struct error *err);
