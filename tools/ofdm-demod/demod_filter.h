/* Runs the demodulator as a Unix filter, for a mode that is given: one T2 frame to a record. */
#pragma once

#include "demod/demod.h"

struct demod_filter {
    struct demod_settings settings;
    struct sink *out;
    struct json *stats;
    bool stop; /* write carriers, not cells */
    bool pad;  /* write a last frame that is cut short, too */

    /* Results. */
    int64_t records;
    int64_t lost_frames;    /* written as erased, to keep their place */
    int64_t erased_symbols; /* in the others */
    bool cut_short;         /* a last frame was left out */
};

bool demod_filter_run(struct demod_filter *filter, struct source *samples, struct error *err);
