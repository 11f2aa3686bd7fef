/*
 * Demodulates one T2 frame, once acquisition has said where it lies:
 *
 *   FFT window -> FFT -> phase and clock tracking -> channel estimation -> equalisation
 *
 * It first takes the channel as static, which is cheap. Where the pilots deny that, it starts
 * again: see doubly_selective.h.
 */
#pragma once

#include "base/parallel_for.h"
#include "demod/acquisition/p1_decoder.h"
#include "demod/measurement/measurements.h"

enum frame_state {
    FRAME_ABSENT,     /* no pilots were found */
    FRAME_WRONG_MODE, /* P2 is there, but the symbols after it are not this mode's */
    FRAME_PARTIAL,    /* P2 is missing or very weak, or most of the symbols are */
    FRAME_GOOD,
};

struct frame_demod;

/* With `preamble`, only the P2 symbols are demodulated. The mode is not needed afterwards. */
struct frame_demod *frame_demod_open(const struct mode *mode, bool preamble,
                                     struct parallel_for *parallel);

/*
 * Reads the frame at the sync, and corrects the sync by it. `p1` gives S1 and S2, or is NULL
 * where P1 is missing. A sync that is `rough` has not been corrected by a frame before.
 */
enum frame_state frame_demod_read(struct frame_demod *demod, struct front_end *front_end,
                                  const struct p1 *p1, struct sync_state *sync, bool rough);

/* Whether the capture holds the frame to its last symbol. */
bool frame_demod_is_whole(const struct frame_demod *demod);

/* Samples from the sync's t = 0 to the strongest path. */
double frame_demod_main_delay(const struct frame_demod *demod);

/* What these three return lasts until the next call. They are quickest with rising l. */
const soft *frame_demod_cells(struct frame_demod *demod, int l);
const cf32 *frame_demod_carriers(struct frame_demod *demod, int l);
const cf32 *frame_demod_channel(struct frame_demod *demod, int l, int group);

/* Likewise: Y / H at every carrier, in floats. NULL with MISO, a moving channel or no signal. */
const cf32 *frame_demod_equalised(struct frame_demod *demod, int l);

/* Whether there is interference, or a changing channel, that decisions would help with. */
bool frame_demod_can_refine(const struct frame_demod *demod);

/*
 * If it can: estimates the channel again, cancels interference, and so renews the cells.
 * `decisions` has, for each data cell of the frame in the order of frame_demod_cells(), its
 * expected value, with the variance of each axis in place of the weight; or filler, where nothing
 * is known.
 */
void frame_demod_refine(struct frame_demod *demod, const soft *decisions);

/* After the last symbol. */
void frame_demod_measure(const struct frame_demod *demod, const struct front_end *front_end,
                         const struct sync_state *sync, struct measurements *measures);

void frame_demod_close(struct frame_demod *demod);
