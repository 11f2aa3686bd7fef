/* Decodes L1 frame by frame (clause 7), and predicts the schedule of a frame whose L1 is lost. */
#pragma once

#include "frame/cell_map.h"
#include "frame/l1_coding.h"
#include "frame/schedule_predictor.h"

/* Where a frame's schedule came from. */
enum l1_origin {
    L1_LOST,     /* nowhere */
    L1_DECODED,  /* its own L1 */
    L1_REPEATED, /* the previous frame's copy */
    L1_ASSUMED,  /* it is static, or has never changed */
    L1_IN_BAND,  /* type A signalling in the PLPs */
};

extern const char *const l1_origin_names[];

struct signalling {
    /* Of the latest frame. */
    enum l1_origin origin;
    bool has_pre;       /* its own L1-pre decoded: `received.pre` */
    bool reshaped;      /* and tells of another shape of frame; nothing else was read */
    bool reconfigured;  /* `mode` is new */
    bool follows;       /* it comes next after the previous one, by time and by FRAME_IDX */
    bool departs;       /* from the mode that was given */
    bool has_index;     /* l1.current.frame_idx is known, if only by counting */
    struct l1 received; /* as it was sent */
    struct l1_bits bits;
    bool located[MAX_PLPS]; /* the schedule holds for this PLP; otherwise it shows no blocks */
    struct l1 l1;           /* goes with `mode`: without the PLPs that have reserved values */
    struct mode *mode;      /* NULL before the first L1-post, unless one was given */
    struct cell_map cell_map;

    const struct mode *given;
    int bandwidth;
    struct l1_coder *coder;
    bool has_shape, has_next, rewound;
    bool has_decoded;      /* L1-post, in an earlier frame */
    int64_t frames;        /* the latest included */
    struct l1_pre checked; /* the last that was found valid */
    struct l1 defined;     /* `received`, on its way to `l1` */
    struct schedule_predictor predictor;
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

/* Whether L1-pre decodes. It changes only `bits`. */
bool signalling_finds_pre(struct signalling *s, const soft *p2, int n_p2, int c_p2);

/*
 * After the first L1-post of a blind signal: goes back by so many frames, and keeps what it has
 * learnt. The mode is then new to the next frame that is read.
 */
void signalling_rewind(struct signalling *s, int64_t frames);

/* Whether the latest frame's schedule is lost or only assumed, so that in-band type A may help. */
static inline bool signalling_wants_inband(const struct signalling *s)
{
    return s->mode && s->has_index && (s->origin == L1_LOST || s->origin == L1_ASSUMED);
}

/* Predicts that schedule again. `inband` goes by the PLP's index. */
void signalling_use_inband(struct signalling *s, const struct plp_location *inband);

/* The signal's PLP that has the id of this given one. Fails where it is coded otherwise. */
const struct plp *signalling_match_plp(struct signalling *s, const struct plp *given,
                                       struct error *err);

void signalling_close(struct signalling *s);
