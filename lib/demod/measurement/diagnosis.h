/* Tells the user how far the demodulator got, and what to try. */
#pragma once

#include "demod/acquisition/p1_decoder.h"
#include "demod/demod.h"

enum milestone {
    FOUND_NOTHING,
    FOUND_FEF_P1, /* of no T2 frame */
    FOUND_P1,
    FOUND_P2,
    FOUND_FRAME,
};

struct progress {
    enum milestone furthest;
    struct p1 p1; /* from FOUND_P1 on */
    double cn;    /* dB, from FOUND_P2 on; NaN if unknown */
};

/* These set `err` and return false. */
bool diagnose_rate(const struct front_end *front_end, const struct mode *given, struct error *err);
bool diagnose_no_frame(const struct front_end *front_end, const struct demod_settings *settings,
                       const struct progress *progress, struct error *err);

/* The signal is not of the given mode: in P1, in its symbols, or in their number. */
bool diagnose_p1(const struct mode *given, const struct p1 *p1, bool changed, struct error *err);
bool diagnose_symbols(const struct mode *given, int64_t sample, bool changed, struct error *err);
bool diagnose_length(const struct mode *given, int data_symbols, struct error *err);
