/*
 * Gives each packet of a transport stream its arrival time: between two PCRs of the reference PID
 * the rate is constant (ISO/IEC 13818-1, 2.4.2.2). Null packets count, and are then dropped.
 */
#pragma once

#include "base/error.h"
#include "ts/pcr.h"

/* `time` is in ticks from the first packet, and never goes back. */
typedef void arrival_handler(void *context, uint8_t *packet, double time);

struct arrival_clock;

struct arrival_clock *arrival_open(arrival_handler *handler, void *context);

/* Packets wait for the next PCR. Fails where too many have come with no two PCRs. */
bool arrival_push(struct arrival_clock *clock, const uint8_t *packet, struct error *err);

/* The input has stalled: hands on what waits, at the mean rate so far. */
void arrival_flush(struct arrival_clock *clock);

/* The same at its end. Gives the time at which one more packet would arrive. */
bool arrival_end(struct arrival_clock *clock, double *time, struct error *err);

void arrival_close(struct arrival_clock *clock);
