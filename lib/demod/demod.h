/*
 * The OFDM demodulator, from IQ samples to equalised soft cells:
 *
 *   front_end/ -> acquisition/ -> tracking/ -> channel_estimation/ -> equalisation/
 *
 * demod.c is the state machine that acquires the signal and then tracks it; frame_demod.c takes
 * one frame through the last three steps. Each frame goes to a client, symbol by symbol. Nothing is
 * decoded here: where the mode is unknown, the client reads L1. See t2pipe-receiver(7).
 */
#pragma once

#include "base/parallel_for.h"
#include "demod/measurement/measurements.h"
#include "mode/mode.h"
#include "stream/source.h"
#include "stream/types.h"

struct demod_settings {
    double sample_rate;            /* Hz; 0 takes the capture as native, and as 8 MHz where blind */
    double offset;                 /* Hz: where the channel's centre lies in the capture */
    const struct mode *mode;       /* resolved for USES_OFDM; NULL to receive blind */
    struct parallel_for *parallel; /* to share the symbols of a frame with; or NULL */
};

/* The P2 symbols after one P1, under one guess at how the signal lies in the capture. */
struct demod_preamble {
    int s1, s2;
    int bandwidth;     /* enum bandwidth */
    const soft *cells; /* N_P2 x C_P2, still frequency-interleaved */
};

enum identity {
    IDENTITY_NONE,    /* no L1-pre: the next guess or the next P1 is tried */
    IDENTITY_PRE,     /* L1-pre alone: *mode has the keys of USES_OFDM */
    IDENTITY_WHOLE,   /* L1-post too */
    IDENTITY_REFUSED, /* ends the run, with `err` set */
};

struct demod_frame {
    int64_t number;       /* counted by time from the first frame, so that gaps show */
    int64_t first_sample; /* of its P1, in the capture */
    bool follows;         /* it comes after the previous frame without a break */
    bool whole;           /* the capture holds it to the last symbol */
};

enum demod_answer {
    DEMOD_GO_ON,
    DEMOD_CHANGED, /* blind, and to the last P2 symbol only: acquire again from this frame's P1 */
    DEMOD_STOP,    /* ends the run; it has failed if `err` is set */
};

/*
 * A frame that is begun gets all its symbols, erased where the signal is missing, and then its
 * end; only DEMOD_CHANGED and DEMOD_STOP leave it unfinished. All calls come from the thread of
 * demod_run(), and what they point to lasts for the call only.
 */
struct demod_client {
    void *context;

    /* Blind only: at acquisition and after a change. The demodulator copies *mode at once. */
    enum identity (*identify)(void *context, const struct demod_preamble *preamble,
                              const struct mode **mode, struct error *err);

    enum demod_answer (*frame_begin)(void *context, const struct demod_frame *frame,
                                     struct error *err);

    /* The data cells of symbol l, in the order in which symil writes them. */
    enum demod_answer (*symbol)(void *context, int l, const soft *cells, int count,
                                struct error *err);

    /* Optional, in place of `symbol`: the K_total carriers, synchronised but not equalised. */
    enum demod_answer (*carriers)(void *context, int l, const cf32 *carriers, int count,
                                  struct error *err);

    /*
     * Optional, before symbol 0: the channel at its K_total carriers, with the strongest path at
     * delay 0. With MISO it is called for transmitter groups 0 and 1.
     */
    void (*channel)(void *context, int group, const cf32 *response, int count);

    enum demod_answer (*frame_end)(void *context, const struct demod_frame *frame,
                                   const struct measurements *measures, struct error *err);
};

/*
 * Reads `samples`, a source of cf32, to its end. Fails where no frame was found, saying how far
 * it got and what to try, and where the signal changes from a mode that was given.
 */
bool demod_run(struct source *samples, const struct demod_settings *settings,
               const struct demod_client *client, struct error *err);
