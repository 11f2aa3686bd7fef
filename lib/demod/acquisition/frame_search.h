/* Says where the next frame may be: where the last one points, or else wherever a P1 turns up. */
#pragma once

#include "demod/acquisition/p1_decoder.h"

struct candidate {
    struct p1 p1;  /* where it is `expected`, with the sync that was foretold */
    bool has_p1;   /* else only the frames before speak for it */
    bool expected; /* time and frequency are as foretold */
    bool after_fef;
};

struct finder {
    struct front_end *front_end;
    struct p1_decoder *decoder;
    unsigned bandwidths; /* a bit for each that is possible */
    int64_t from;        /* the search goes on here */
    int64_t other_p1s;   /* that were passed over, as they announce no T2 frame */

    bool expecting;
    struct p1 next;    /* what is expected */
    double main_delay; /* of its strongest path, against its sync */
    int fef_length;    /* 0 if unknown */
    int64_t fef_end;   /* the FEF part that was seen last is over by here */
};

void finder_open(struct finder *finder, struct front_end *front_end, unsigned bandwidths);

/* False at the end of the capture. Lets go of the samples that are no longer needed. */
bool finder_next(struct finder *finder, struct candidate *candidate);

/* The candidate was a frame of this mode, at this sync: its echoes are no frames of their own. */
void finder_pass(struct finder *finder, const struct sync_state *sync, const struct mode *mode);

/* The next frame should follow that one, whose corrected sync `p1` now has. */
void finder_expect(struct finder *finder, const struct p1 *p1, const struct mode *mode,
                   double main_delay);

/* Looks at a candidate's P1 anew, as if nothing were known of the frequency or the clock. */
bool finder_afresh(struct finder *finder, struct p1 *p1);

void finder_close(struct finder *finder);
