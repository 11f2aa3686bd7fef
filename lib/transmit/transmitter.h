/* A feed's frames, as cells or as a signal. Each frame is passed on as soon as it is made. */
#pragma once

#include "stage/test_point.h"
#include "transmit/feed.h"

/* The stages from bch-enc to ofdm, on a feed of BBFRAMEs. Writes cf32 samples. */
bool transmit(struct feed *feed, int threads, struct sink *out, struct error *err);

/* The same, one T2 frame at a time and without the FEF parts. */
struct transmitter;

struct transmitter *transmitter_open(int threads);
bool transmitter_send(struct transmitter *transmitter, struct frame_order *order, struct sink *out,
                      struct error *err);
void transmitter_close(struct transmitter *transmitter);

/* The framer alone, on a feed of cells. With a test point of L1, it writes that instead. */
bool build_frames(struct feed *feed, enum test_point stop, struct sink *out, struct error *err);
