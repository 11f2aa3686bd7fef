/* Blind guard interval detection: demodulates P2 with each that P1 allows, until L1 decodes. */
#pragma once

#include "demod/acquisition/p1_decoder.h"
#include "demod/demod.h"

/* As much of a mode as P1 tells; NULL if it announces no T2 frame. */
struct mode *preamble_mode(const struct p1 *p1);

/* On success *mode is the client's. `cn` is the best C/N that was seen, in dB, and only rises. */
enum identity guard_search(struct front_end *front_end, const struct p1 *p1,
                           const struct demod_client *client, const struct mode **mode, double *cn,
                           struct error *err);
