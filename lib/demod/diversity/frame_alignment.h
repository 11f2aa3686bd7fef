/*
 * Brings together the frames of several branches, which are recordings of one signal, each with its
 * own start, clock and gaps. They are matched by time, and the match is checked by their cells.
 */
#pragma once

#include "demod/acquisition/search_result.h"
#include "demod/diversity/fingerprint.h"

struct branch_frame {
    double start, length; /* seconds, by the branch's own clock */
    double longest_gap;   /* before the next frame, where none is lost */
    bool follows;         /* the branch's last frame, with no samples lost */
    struct fingerprint fingerprint;
};

/* Gets a branch's next frame. It need look for one no further than `until`, by that clock. */
typedef enum search_result fetch_frame(void *context, int branch, double until,
                                       struct branch_frame *frame);

struct aligned_frame {
    unsigned members; /* a bit for each branch whose latest frame this is */
    double start;     /* in common time */
};

struct frame_aligner;

struct frame_aligner *frame_aligner_open(int branches, fetch_frame *fetch, void *context);

/*
 * Reads the branches until their frames match, for 5 s at most. The caller then starts them all
 * again. Without this they are taken to start together.
 */
void frame_aligner_find_starts(struct frame_aligner *aligner);

/* False once all branches have ended. */
bool frame_aligner_next(struct frame_aligner *aligner, struct aligned_frame *frame);

/* The common time of a branch's own. */
double frame_aligner_time(const struct frame_aligner *aligner, int branch, double seconds);

/* Whether the branch was given up, as its frames match none of the others'. */
bool frame_aligner_left_out(const struct frame_aligner *aligner, int branch);

void frame_aligner_close(struct frame_aligner *aligner);
