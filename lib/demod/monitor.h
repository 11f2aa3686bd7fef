/*
 * What the demodulator shows to a measuring instrument. Without a monitor none of it is computed.
 */
#pragma once

#include "mode/mode.h"
#include "stream/types.h"

/* One T2 frame as it lies in the capture, and what the front end did to it. */
struct frame_samples {
    const cf32 *at; /* from P1 to the last symbol, or the end of the capture; as they were read */
    int64_t count;
    double rate;   /* of the capture, in Hz, as stated or as found */
    double centre; /* Hz: where the signal's centre carrier lies in the capture, as tracked */
    cf32 dc;       /* that was subtracted from the samples, or 0 */
    cf32 image;    /* b, where the samples were corrected as if they were s + b conj(s); or 0 */
};

/* The calls come from the thread of demod_run(), and what they point to lasts for the call only. */
struct demod_monitor {
    void *context;

    /*
     * Before the client gets symbol l: the channel estimate at its K_total carriers, with the
     * strongest path at delay 0; zeros where the symbol is erased. With MISO it is called for
     * transmitter groups 0 and 1. `mode` has the keys of USES_OFDM.
     */
    void (*channel)(void *context, const struct mode *mode, int l, int group, const cf32 *response);

    /* After that, on a static channel without MISO: the carriers, equalised but not yet rounded. */
    void (*equalised)(void *context, int l, const cf32 *carriers);

    /* After the last symbol, and before the client's frame_end(). */
    void (*samples)(void *context, const struct frame_samples *samples);
};
