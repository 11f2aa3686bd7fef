/* Decodes L1 frame by frame (clause 7), and predicts the schedule of a frame whose L1 is lost. */
#pragma once

#include "frame/cell_map.h"
#include "frame/l1_coding.h"

/* Where a frame's schedule came from. */
enum l1_origin {
    L1_LOST,     /* nowhere */
    L1_DECODED,  /* its own L1 */
    L1_REPEATED, /* the previous frame's copy */
    L1_ASSUMED,  /* it has never changed */
};

extern const char *const l1_origin_names[];

struct signalling {
    /* Of the latest frame. */
    enum l1_origin origin;
    bool has_pre;      /* its own L1-pre decoded: `received.pre` */
    bool reshaped;     /* and tells of another shape of frame; nothing else was read */
    bool reconfigured; /* `mode` is new */
    bool follows;      /* it comes next after the previous one, by time and by FRAME_IDX */
    bool has_index;    /* l1.current.frame_idx is known, if only by counting */
    struct l1 l1;      /* goes with `mode`; the schedule is void where L1 is lost */
    struct mode *mode; /* NULL before the first L1-post, unless one was given */
    struct cell_map cell_map;

    const struct mode *given;
    int bandwidth;
    struct l1_coder *coder;
    bool has_shape, has_next, is_static;
    bool has_decoded;      /* L1-post, in an earlier frame */
    int64_t frames;        /* the latest included */
    struct l1_pre checked; /* the last that was found valid */
    struct l1 received;
    struct l1_bits bits;
    struct mode *former; /* outlives the read that replaced it, for work that is under way */
};

/* For a signal that is said to have this mode. */
struct signalling *signalling_open(const struct mode *given);

/* For an unknown one, whose frames have the shape of `pre` if that is not NULL. */
struct signalling *signalling_open_blind(const struct l1_pre *pre, int bandwidth);

/*
 * Reads L1 from the N_P2 x C_P2 cells of a frame that comes `step` frames after the last one.
 * Fails on L1 that has a good CRC and cannot be followed, or that departs from a given shape.
 */
bool signalling_read(struct signalling *s, const soft *p2, int n_p2, int c_p2, int64_t step,
                     struct error *err);

/* The signal's PLP that has the id of this given one. Fails where it is coded otherwise. */
const struct plp *signalling_match_plp(const struct signalling *s, const struct plp *given,
                                       struct error *err);

void signalling_close(struct signalling *s);
