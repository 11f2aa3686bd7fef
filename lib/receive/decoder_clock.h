/*
 * One hardware decoder on the signal's own clock: a discrete-event model, so every run is the same.
 * A job takes a time in proportion to its bits. L1 goes before the blocks that wait, and interrupts
 * the one in progress, which then starts again. The model says when; its client does the work.
 */
#pragma once

#include "receive/decoder_job.h"

struct decoder_clock_settings {
    double block_time; /* seconds for 64800 bits */
    bool no_interrupt; /* L1 waits for the end of the block in progress */
    struct json *trace;

    void *context;
    /* Block `number` ends now; or it is interrupted, after this share of its time. */
    void (*finish)(void *context, int64_t number);
    void (*interrupt)(void *context, int64_t number, double share);
};

/* An OFDM symbol's cells enter the frequency deinterleaver evenly, between these times. */
struct symbol_arrival {
    int64_t frame;
    int l;
    bool is_p2;
    double start, end; /* seconds */
    int cells;
};

struct decoder_clock_result {
    double seconds, busy; /* of signal; of work for the decoder, interrupted work included */
    int64_t interruptions;
    double longest_l1_wait;
    int64_t most_cells_waiting; /* of a frame whose L1 is not yet decoded, its P2 cells included */
};

struct decoder_clock;

struct decoder_clock *decoder_clock_open(const struct decoder_clock_settings *settings);

/* Moves the time on to the symbol's end. */
void decoder_clock_symbol(struct decoder_clock *clock, const struct symbol_arrival *symbol);

/* A block, or a mark, is ready now. Their numbers rise. */
void decoder_clock_block(struct decoder_clock *clock, const struct decoder_job *job,
                         int64_t number);

/* L1 is ready now: first that interrupts, and once it has run and its size is known, it queues. */
void decoder_clock_l1_ready(struct decoder_clock *clock, const struct decoder_job *job);
void decoder_clock_l1(struct decoder_clock *clock, const struct decoder_job *job);

/* Lets the decoder finish. */
struct decoder_clock_result decoder_clock_close(struct decoder_clock *clock);
