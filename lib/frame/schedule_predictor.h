/*
 * Where the PLPs lie in a frame whose L1-post is lost and was not repeated: from in-band type A
 * (clause 5.2.3.1), from STATIC_FLAG (clause 7.2.3.1), or from a schedule that has never changed.
 */
#pragma once

#include "frame/l1.h"

/* The dynamic signalling of one PLP in one frame. */
struct plp_location {
    bool known;
    int start, blocks, sub_slice_interval;
};

struct schedule_predictor {
    struct plp_location latest[MAX_PLPS]; /* from the last frame that had both L1 and the PLP */
    bool unchanging;                      /* all frames so far were alike, and full */
    int64_t frames_to_change; /* as L1_CHANGE_COUNTER has announced; STATIC_FLAG holds until then */
};

/* Starts again, from the first frame of a mode. */
void predictor_reset(struct schedule_predictor *p, const struct mode *mode, const struct l1 *l1);

/* Takes each later frame whose L1-post decodes. */
void predictor_learn(struct schedule_predictor *p, const struct mode *mode, const struct l1 *l1);

/* Moves on by so many frames, or back. */
static inline void predictor_advance(struct schedule_predictor *p, int64_t frames)
{
    p->frames_to_change -= frames;
}

enum prediction { PREDICTED_NOTHING, PREDICTED_UNCHANGED, PREDICTED_IN_BAND };

/*
 * Fills l1->current, whose FRAME_IDX is set, and `located`. A PLP that cannot be located gets no
 * blocks. `inband` is what type A says of this frame, or NULL. All go by the PLP's index.
 */
enum prediction predict_schedule(const struct schedule_predictor *p, const struct mode *mode,
                                 const struct plp_location *inband, struct l1 *l1, bool *located);
