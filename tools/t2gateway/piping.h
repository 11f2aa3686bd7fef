/*
 * T2-MI packets into a transport stream (TS 102 773 clause 6.1), with a PAT, a PMT, and the PCRs
 * by which a player knows the rate (annex G).
 */
#pragma once

#include "stream/sink.h"
#include "t2mi/packet.h"

enum { PIPING_PMT_PID = 0x100, PIPING_USUAL_PID = 0x1000, PIPING_FIRST_PID = 0x20 };

struct piping;

struct piping *piping_open(int pid, struct sink *out);

/* Queues a packet. The payload has at most T2MI_MAX_PAYLOAD bytes. */
void piping_add(struct piping *piping, int type, int superframe_idx, const struct buffer *payload);

/* Writes the queued packets, spread evenly up to this time in seconds. Returns the bit/s taken. */
double piping_send(struct piping *piping, double until);

void piping_close(struct piping *piping);
