/* Reads in-band type A (clause 5.2.3.1), which tells where a PLP lies in the frames to come. */
#pragma once

#include "frame/schedule_predictor.h"

enum { INBAND_MOST_LOOPS = 255 }; /* P_I and NUM_OTHER_PLP_IN_BAND have 8 bits */

/* What one PLP has last said. All zeros is nothing. */
struct inband_schedule {
    int64_t frame; /* the last of the interleaving frame that carried it */
    int slice_count, other_count;
    struct plp_location slices[INBAND_MOST_LOOPS]; /* of its next interleaving frame */
    struct {
        int id;
        struct plp_location location; /* in the next T2 frame */
    } others[INBAND_MOST_LOOPS];
};

/*
 * From the first BBFRAME of an interleaving frame, scrambled. False, and nothing is kept, where its
 * padding holds no whole block of type A.
 */
bool inband_schedule_read(struct inband_schedule *said, const struct plp *plp,
                          const uint8_t *bbframe, int64_t frame);

/* Sets those `locations`, which go by the index in `mode`, that `plp` has given for this frame. */
void inband_schedule_locate(const struct inband_schedule *said, const struct mode *mode,
                            const struct plp *plp, int64_t frame, struct plp_location *locations);
