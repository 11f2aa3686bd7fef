/* A feed's frames, as cells or as a signal. Each frame is passed on as soon as it is made. */
#pragma once

#include "transmit/feed.h"

/* The stages from bch-enc to ofdm, on a feed of BBFRAMEs. Writes cf32 samples. */
bool transmit(struct feed *feed, int threads, struct sink *out, struct error *err);

/* The framer alone, on a feed of cells. */
bool build_frames(struct feed *feed, struct sink *out, struct error *err);
