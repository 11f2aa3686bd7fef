/*
 * Frame synchronisation: looks for P1 where the last frame predicts it, and else everywhere. It
 * keeps to one profile, and steps over FEF parts (clause 8.4), whatever they hold.
 */
#pragma once

#include "demod/acquisition/p1_detector.h"
#include "demod/acquisition/search_result.h"

enum { BOTH_PROFILES = 1 << PROFILE_BASE | 1 << PROFILE_LITE };

struct candidate {
    struct p1 p1;  /* where it is `expected`, with the sync that was predicted */
    bool has_p1;   /* else it is a prediction alone (a flywheel) */
    bool expected; /* time, frequency and signalling are as predicted */
    bool follows;  /* it is on time, or ends a FEF part */
    bool after_fef;
};

/* Whether a FEF part of known length comes before the next frame. */
enum fef_state { FEF_NONE, FEF_POSSIBLE, FEF_DUE };

struct frame_search {
    struct front_end *front_end;
    struct p1_decoder *decoder;
    struct bandwidths bandwidths; /* that are possible */
    int64_t from;                 /* the search goes on here */
    int64_t keep;                 /* no sample from here on is released */

    int profile; /* the one that is taken; until it is `settled`, only preferred */
    bool settled;
    unsigned profiles; /* a bit for each whose P1 has been seen */
    int64_t p1s;       /* of any kind that have been seen */

    bool expecting;
    struct p1 next;    /* what is expected at the end of the last frame */
    double main_delay; /* of its strongest path, against its sync */
    bool tried_next, tried_beyond_fef;

    enum fef_state fef;
    int fef_length;
    int frames_since_fef; /* 0 if unknown */
    int64_t fef_end;      /* the FEF part whose P1 was seen last is over by here */
};

/* Unless it is to take that profile `only`, it takes the other where the signal has no choice. */
void frame_search_open(struct frame_search *search, struct front_end *front_end, int profile,
                       bool only);

/* Starts again at this sample, which must have been kept. */
void frame_search_restart(struct frame_search *search, int64_t from);

/* Searches as far as sample `until`. Lets go of the samples that are no longer needed. */
enum search_result frame_search_next(struct frame_search *search, double until,
                                     struct candidate *candidate);

/* The candidate was a frame of this mode, at this sync: its echoes are no frames of their own. */
void frame_search_skip_echoes(struct frame_search *search, const struct sync_state *sync,
                              const struct mode *mode);

/*
 * The next frame should follow the candidate, whose corrected sync `p1` has. FRAME_IDX may be -1.
 */
void frame_search_predict(struct frame_search *search, const struct candidate *candidate,
                          const struct p1 *p1, const struct mode *mode, double main_delay,
                          int frame_index);

/* Acquires a candidate's P1 again, as if nothing were known of the frequency or the clock. */
bool frame_search_reacquire(struct frame_search *search, struct p1 *p1);

void frame_search_close(struct frame_search *search);
