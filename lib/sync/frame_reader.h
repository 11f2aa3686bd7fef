/* Demodulates one T2 frame at a time, once it is known where the frame lies. */
#pragma once

#include "base/team.h"
#include "sync/measures.h"
#include "sync/p1_decoder.h"

enum frame_state {
    FRAME_ABSENT,  /* no pilots were found */
    FRAME_STRANGE, /* P2 is there, but the symbols after it are not this mode's */
    FRAME_PARTIAL, /* P2 is missing or very weak, or most of the symbols are */
    FRAME_SOUND,
};

struct frame_reader;

/* A reader of the preamble reads only the P2 symbols. The mode is not needed afterwards. */
struct frame_reader *frame_reader_open(const struct mode *mode, bool preamble, struct team *team);

/*
 * Reads the frame at the track, and corrects the track by it. `p1` gives S1 and S2, or is NULL
 * where P1 is missing. A track that is `rough` has not been corrected by a frame before.
 */
enum frame_state frame_reader_read(struct frame_reader *reader, struct tuner *tuner,
                                   const struct p1 *p1, struct track *track, bool rough);

/* Whether the capture holds the frame to its last symbol. */
bool frame_reader_is_whole(const struct frame_reader *reader);

/* Samples from the track's t = 0 to the strongest path. */
double frame_reader_main_delay(const struct frame_reader *reader);

/* These three are called with rising l. What they return lasts until the next call. */
const soft *frame_reader_cells(struct frame_reader *reader, int l);
const cf32 *frame_reader_carriers(struct frame_reader *reader, int l);
const cf32 *frame_reader_channel(struct frame_reader *reader, int l, int group);

/* After the last symbol. */
void frame_reader_measure(const struct frame_reader *reader, const struct tuner *tuner,
                          const struct track *track, struct measures *measures);

void frame_reader_close(struct frame_reader *reader);
