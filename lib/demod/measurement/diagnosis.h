/* Tells the user how far the demodulator got, and what to try. */
#pragma once

#include "demod/acquisition/auto_tune.h"

#define REASON_BAD_INPUT "bad-input"

enum milestone { FOUND_NOTHING, FOUND_P1, FOUND_P2, FOUND_FRAME };

struct progress {
    enum milestone furthest;
    struct p1 p1;          /* the first that got so far */
    double cn;             /* dB, from FOUND_P2 on; NaN if unknown */
    struct echo long_echo; /* as in struct demod_report */
    const char *reason;    /* set by a diagnosis */
};

/* Sets `long_echo`. With no mode, any echo counts that the usual guard interval would not hold. */
void diagnosis_seek_echo(struct progress *progress, struct front_end *front_end,
                         const struct p1 *p1, const struct mode *mode);

/* False, with `err` set, where the settings leave nothing to search for. */
bool diagnose_settings(const struct front_end *front_end, const struct auto_tune *tune,
                       struct progress *progress, struct error *err);

/* These set `err` and the reason, and return false. */
bool diagnose_no_frame(const struct frame_search *search, const struct auto_tune *tune,
                       const struct mode *given, struct progress *progress, struct error *err);

/* The signal is not of the given mode: in P1, in its symbols, or in their number. */
bool diagnose_p1(const struct mode *given, const struct p1 *p1, struct progress *progress,
                 struct error *err);
bool diagnose_symbols(const struct mode *given, int64_t sample, struct progress *progress,
                      struct error *err);
bool diagnose_length(const struct mode *given, int data_symbols, struct progress *progress,
                     struct error *err);
