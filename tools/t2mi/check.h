/* The checks of T2-MI's syntax in ETSI TR 101 290 V1.4.1, clause 11.2.2. */
#pragma once

#include "stream/sink.h"
#include "t2mi/reader.h"

/*
 * Reads the whole feed, and writes one TAP test for each check. Fails if any check does. What the
 * start and the end of a recording cut off is no fault. `bandwidth` stands where no timestamp does.
 */
bool check_feed(struct t2mi_reader *reader, int bandwidth, struct sink *out, struct error *err);
