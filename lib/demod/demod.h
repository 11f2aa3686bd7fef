/*
 * The OFDM demodulator, from IQ samples to equalised soft cells:
 *
 *   front_end/ -> acquisition/ -> tracking/ -> channel_estimation/ -> equalisation/ -> diversity/
 *
 * synchroniser.c acquires and follows the signal of one antenna, and frame_demod.c takes one of its
 * frames through the next three steps. demod.c combines the antennas and gives each frame to a
 * client, symbol by symbol. Nothing is decoded here: where the mode is unknown, the client reads
 * L1. See t2pipe-receiver(7).
 */
#pragma once

#include "base/parallel_for.h"
#include "demod/measurement/measurements.h"
#include "demod/monitor.h"
#include "mode/mode.h"
#include "stream/source.h"
#include "stream/types.h"

enum { MAX_ANTENNAS = 8 };

/* One recording of the signal. */
struct antenna {
    struct source *samples; /* of cf32 */
    double sample_rate;     /* Hz; 0 to find it */
    double offset;          /* Hz: where the channel's centre lies in the capture */
};

/* What a run has found out, also where it fails. */
struct demod_report {
    const char *reason;            /* of a failure, as a word of ofdm-demod(1); else NULL */
    double seconds;                /* of the capture, as far as it was used */
    double seconds_without_signal; /* before, between and after frames and their FEF parts */
    double sample_rate;            /* Hz: as stated, found or assumed */
    unsigned profiles;             /* bit 1 << enum profile for each whose P1 was seen */
    struct echo long_echo;         /* a strong one beyond the guard interval; else delay 0 */
};

struct demod_settings {
    double sample_rate, offset;    /* of the first antenna, as in struct antenna */
    const struct mode *mode;       /* resolved for USES_OFDM; NULL to receive blind */
    struct parallel_for *parallel; /* to share the symbols of a frame with; or NULL */
    bool tuned;                    /* the offset was chosen: take no signal from elsewhere */

    /* Blind only. */
    int profile;       /* the one to take where there are both */
    bool profile_only; /* and never the other */
    int bandwidth;     /* the one to try first, if... */
    bool has_bandwidth;

    struct antenna more_antennas[MAX_ANTENNAS - 1]; /* up to the first without samples */
    const struct demod_monitor *monitor;            /* or NULL; it sees one antenna */
    bool quiet;                                     /* log nothing of what is found */
    struct demod_report *report;                    /* or NULL */
};

/* The P2 symbols after one P1, under one guess at how the signal lies in the capture. */
struct demod_preamble {
    int s1, s2;
    int bandwidth;
    const soft *cells; /* N_P2 x C_P2, still frequency-interleaved */
};

enum identity {
    IDENTITY_NONE,    /* no L1-pre: the next guess or the next P1 is tried */
    IDENTITY_PRE,     /* L1-pre alone: *mode has the keys of USES_OFDM */
    IDENTITY_WHOLE,   /* L1-post too */
    IDENTITY_REFUSED, /* ends the run, with `err` set */
};

struct frame_demod;

struct demod_frame {
    int64_t number;       /* counted by time from the first frame, so that gaps show */
    int64_t first_sample; /* of its P1, in the capture of antennas[0] */
    bool follows;         /* it comes after the previous frame without a break */
    bool whole;           /* a capture holds it to the last symbol */

    /* Those that have the frame. They last until frame_end() returns. */
    struct frame_demod *antennas[MAX_ANTENNAS];
    int antenna_count;
};

/* Where L1 puts the FEF parts (clause 8.4). */
struct fef_schedule {
    int length, interval; /* FEF_LENGTH, or 0 for none, and FEF_INTERVAL */
    int frame_index;      /* FRAME_IDX of the latest frame; -1 if unknown */
};

enum demod_answer {
    DEMOD_GO_ON,
    DEMOD_CHANGED, /* blind, and to the last P2 symbol only: acquire again from this frame's P1 */
    DEMOD_UNSURE,  /* likewise, for lack of L1-pre; failing that, the frame comes again */
    DEMOD_STOP,    /* ends the run; it has failed if `err` is set */
};

/*
 * A frame that is begun gets all its symbols, erased where the signal is missing, and then its
 * end; only an answer other than DEMOD_GO_ON leaves it unfinished. All calls come from the thread
 * of demod_run(), and what they point to lasts for the call only.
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

    enum demod_answer (*frame_end)(void *context, const struct demod_frame *frame,
                                   const struct measurements *measures, struct error *err);

    /* Optional, after frame_end(): what L1 says of the FEF parts. False leaves it to the mode. */
    bool (*fef)(void *context, struct fef_schedule *schedule);
};

/*
 * Reads `samples`, the first antenna, to its end. Fails where no frame was found, saying how far
 * it got and what to try, and where the signal changes from a mode that was given.
 */
bool demod_run(struct source *samples, const struct demod_settings *settings,
               const struct demod_client *client, struct error *err);
