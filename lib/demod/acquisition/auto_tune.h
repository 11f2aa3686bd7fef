/*
 * Finds the sample rate, the bandwidth and the centre where they are not as stated or assumed.
 * Until the first frame, the capture is kept in windows as long as the longest frame. A window in
 * which frame_search.c acquires nothing goes to band_search.c, and is searched again as that
 * suggests.
 */
#pragma once

#include "demod/acquisition/frame_search.h"
#include "demod/acquisition/tuning.h"
#include "demod/demod.h"

struct auto_tune {
    double stated_rate, stated_offset; /* Hz; the rate is 0 if there is none */
    bool tuned;                        /* the user has chosen a channel */
    bool has_mode, has_bandwidth;      /* either says what `bandwidth` is */
    int bandwidth;
    struct tuning tuning; /* in force */

    bool active;
    int64_t start, end; /* of the window */
    int64_t windows;
    bool retuned; /* in this window */
    double power; /* of the last window that had a band search */

    int channels;          /* that the last band search found */
    bool has_refused;      /* one was found, which is not where or what the user said: */
    struct tuning refused; /* this */
};

/* Sets `tuning` to what is stated or assumed. */
void auto_tune_open(struct auto_tune *tune, const struct antenna *antenna,
                    const struct demod_settings *settings);

/* Gives the search its bandwidths, and has it keep the first window. */
void auto_tune_start(struct auto_tune *tune, struct frame_search *search);

/* The sample at which a search as far as `seconds` pauses: a window that is begun is finished. */
double auto_tune_limit(const struct auto_tune *tune, double seconds);

/* After a search that has paused, or `ended`. Returns whether there is more for it to do. */
bool auto_tune_step(struct auto_tune *tune, struct frame_search *search, bool ended);

/* The signal has been acquired. */
void auto_tune_end(struct auto_tune *tune, struct frame_search *search);

/* Logs what is otherwise than the user said, given the sync of the first frame. */
void auto_tune_tell(const struct auto_tune *tune, const struct front_end *front_end,
                    const struct sync_state *sync);
