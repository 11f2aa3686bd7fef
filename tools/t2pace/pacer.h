/*
 * Puts timed packets into the slots of a constant-rate stream, with null packets between, and
 * restamps each program's PCRs to the slots' times. Times are in ticks of 27 MHz.
 */
#pragma once

#include "stream/sink.h"
#include "ts/pcr.h"

struct pace {
    double rate;        /* bit/s of the output */
    double useful_rate; /* the most of it that may be other than null packets */
};

/* Bit/s, null packets aside. */
struct stream_rates {
    double mean, peak; /* the latter over half a second */
};

struct pacer;

/* With `out` NULL nothing is written. */
struct pacer *pacer_open(struct pace pace, struct sink *out);

/* An arrival_handler. Once the stream has proved too fast, it only measures. */
void pacer_send(void *pacer, uint8_t *packet, double time);

/*
 * Writes null packets for a stalled input. If the next packet then comes too late for its slot, it
 * is put `cushion` ticks ahead, and the PCRs mark a discontinuity.
 */
void pacer_fill(struct pacer *pacer, double ticks, double cushion);

/* Fills the stream up to the time at which the input ends, and judges its mean rate. */
void pacer_end(struct pacer *pacer, double time);

double pacer_time(const struct pacer *pacer); /* of the next slot */
bool pacer_overflowed(const struct pacer *pacer);
struct stream_rates pacer_input_rates(const struct pacer *pacer);

void pacer_close(struct pacer *pacer);
