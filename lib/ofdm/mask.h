/*
 * Spectrum shaping: a low-pass filter that takes the shoulders of the OFDM spectrum below a
 * transmitter's mask. All frequencies scale with the signal's sample rate, 1 / T.
 */
#pragma once

#include "iq/writer.h"
#include "mode/mode.h"

enum mask { MASK_NONE, MASK_CRITICAL, MASK_NON_CRITICAL };

/* Here, so that a tool that only parses options need not link the filter. */
static const char *const mask_names[] = {"none", "critical", "non-critical", NULL};

/* Of the linear-phase filter. It lengthens the channel's impulse response by one sample fewer. */
int mask_taps(enum mask mask);

/* Takes cf32, and writes as many samples with no delay. It owns `out`. */
struct sink *mask_filter_open(enum mask mask, struct sink *out);

/*
 * iq_open_output() behind the filter, with a resampler and a back-off that keep within the mask. It
 * says how much of the mode's guard interval is used, and warns of a type or rate that falls short.
 */
struct sink *mask_open_output(enum mask mask, const struct mode *mode, const char *path,
                              struct iq_output output, struct error *err);
