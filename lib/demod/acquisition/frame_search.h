/* Frame synchronisation: looks for P1 where the last frame predicts it, and else everywhere. */
#pragma once

#include "demod/acquisition/p1_decoder.h"

struct candidate {
    struct p1 p1;  /* where it is `expected`, with the sync that was predicted */
    bool has_p1;   /* else it is a prediction alone (a flywheel) */
    bool expected; /* time and frequency are as predicted */
    bool after_fef;
};

struct frame_search {
    struct front_end *front_end;
    struct p1_decoder *decoder;
    unsigned bandwidths; /* a bit for each that is possible */
    int64_t from;        /* the search goes on here */
    int64_t fef_p1s;     /* that were passed over, as they announce no T2 frame */

    bool expecting;
    struct p1 next;    /* what is expected */
    double main_delay; /* of its strongest path, against its sync */
    int fef_length;    /* 0 if unknown */
    int64_t fef_end;   /* the FEF part that was seen last is over by here */
};

void frame_search_open(struct frame_search *search, struct front_end *front_end,
                       unsigned bandwidths);

/* False at the end of the capture. Lets go of the samples that are no longer needed. */
bool frame_search_next(struct frame_search *search, struct candidate *candidate);

/* The candidate was a frame of this mode, at this sync: its echoes are no frames of their own. */
void frame_search_skip_echoes(struct frame_search *search, const struct sync_state *sync,
                              const struct mode *mode);

/* The next frame should follow that one, whose corrected sync `p1` now has. */
void frame_search_predict(struct frame_search *search, const struct p1 *p1, const struct mode *mode,
                          double main_delay);

/* Acquires a candidate's P1 again, as if nothing were known of the frequency or the clock. */
bool frame_search_reacquire(struct frame_search *search, struct p1 *p1);

void frame_search_close(struct frame_search *search);
