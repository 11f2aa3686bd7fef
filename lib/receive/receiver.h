/*
 * The stages from ofdm-demod to bch-dec in one process. A client chooses the PLPs and gets their
 * baseband frames; t2rx makes transport streams of them.
 */
#pragma once

#include "demod/demod.h"
#include "frame/signalling.h"
#include "receive/decoder_clock.h"
#include "stage/stage.h"

struct receiver_settings {
    struct demod_settings demod;
    struct stage_options options;
    int threads;  /* that all demodulate and decode */
    int decoders; /* if not 0: that many threads only decode, and one more only demodulates */
    int effort;   /* the most data-aided passes for a frame */
    struct json *trace;

    bool no_interrupt; /* these three as in struct scheduler_settings */
    double block_time;
    struct decoder_clock_result *clock_result;
};

/* A BBFRAME, or a place where some are missing. */
struct received_block {
    const struct plp *plp;
    int64_t frame;          /* in which its last cell came */
    const uint8_t *bbframe; /* scrambled; NULL for a gap */
    struct tally tally;
};

struct received_frame {
    struct demod_frame frame;
    struct measurements measures;
    enum l1_origin origin;
    struct schedule schedule; /* unless L1 is lost */
    int aided_passes;
};

/*
 * The calls come in the order of the signal, one at a time, though from any thread. False ends the
 * run, which has failed if `err` is set.
 */
struct receiver_client {
    void *context;
    /*
     * Before the blocks of each new mode, which lasts until the next. `wanted` goes by index. The
     * streams go on without a break if s->follows.
     */
    bool (*configure)(void *context, const struct signalling *s, bool *wanted, struct error *err);
    bool (*block)(void *context, const struct received_block *block, struct error *err);
    /* After the blocks that the frame completes. */
    bool (*frame)(void *context, const struct received_frame *frame, struct error *err);

    /* Optional, and out of turn: each symbol's cells, frequency-deinterleaved, once L1 is read. */
    void (*symbol)(void *context, const struct signalling *s, const struct demod_frame *frame,
                   int l, const soft *cells);
};

/* Adds the cause to `err`, and its word to the report; or an echo beyond the guard, if there is
 * one. */
void receiver_add_cause(struct demod_report *report, const char *reason, const char *cause,
                        struct error *err);

/*
 * Reads `samples`, a source of cf32. Fails where it finds no frame whose PLPs it can locate. The
 * demodulator's report gets the reason for any failure but the client's.
 */
bool receive(struct source *samples, const struct receiver_settings *settings,
             const struct receiver_client *client, struct error *err);
