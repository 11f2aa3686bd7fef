/*
 * The state machine of one antenna. It acquires the signal (P1, fine frequency, mode), and from
 * then on reads each frame where the last predicts it, acquiring again where that fails.
 */
#pragma once

#include "demod/acquisition/auto_tune.h"
#include "demod/acquisition/frame_search.h"
#include "demod/frame_demod.h"
#include "demod/measurement/diagnosis.h"

struct synchroniser {
    const struct demod_settings *settings;
    const struct demod_client *client;
    struct front_end front_end;
    struct frame_search search;
    struct auto_tune tune;
    struct progress progress;
    struct error error;
    bool stopped;
    bool quiet;      /* it logs nothing */
    bool identified; /* set whenever the client has named a mode for it */

    /* The latest frame. */
    struct mode *mode; /* NULL until it is known */
    struct frame_demod *demod;
    struct candidate candidate;
    struct p1 p1;    /* with the sync that the frame corrected */
    bool has_frame;  /* and the next is not yet predicted from it */
    int frame_index; /* its FRAME_IDX, or -1 */

    /* Signs that a given mode is wrong. */
    int mismatched_frames;
    int64_t first_mismatch;
    double first_p1, last_p1; /* samples; NaN before any, mismatched ones included */
    int odd_length;
};

/* It must then stay where it is. */
void synchroniser_open(struct synchroniser *s, const struct antenna *antenna,
                       const struct demod_settings *settings, const struct demod_client *client);

/* Reads the next frame into `demod`, searching the capture no further than `seconds`. */
enum search_result synchroniser_next(struct synchroniser *s, double seconds);

/* Acquires the latest frame again, as that of a new mode; failing that, it may keep it. */
bool synchroniser_reacquire(struct synchroniser *s, bool or_keep);

/* Places the FEF parts after the latest frame. */
void synchroniser_set_fef(struct synchroniser *s, const struct fef_schedule *fef);

/* Where the P1 of the latest frame starts, by its strongest path. */
double synchroniser_position(const struct synchroniser *s);

/* After the last frame: sets `error` and `progress.reason`, if the input or the search failed. */
void synchroniser_conclude(struct synchroniser *s);

/* Whether frames of the two modes have the same symbols and carriers. */
bool same_shape(const struct mode *a, const struct mode *b);

void synchroniser_close(struct synchroniser *s);
