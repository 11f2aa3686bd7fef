/* The P1 decoder: S1 and S2, fine timing and the coarse frequency offset (clause 9.8). */
#pragma once

#include "demod/front_end/front_end.h"

struct p1 {
    struct sync_state sync; /* t = 0 is where its strongest path starts */
    int s1, s2;
};

struct p1_decoder;

struct p1_decoder *p1_decoder_open(void);

/*
 * The sync of `p1` must be right to a few hundred samples, and to a quarter of a carrier.
 * False, with `p1` unchanged, if no P1 is there.
 */
bool p1_decode(struct p1_decoder *decoder, struct front_end *front_end, struct p1 *p1);

/* The same with an unknown frequency offset of up to 560 kHz, which it corrects. */
bool p1_acquire(struct p1_decoder *decoder, struct front_end *front_end, struct p1 *p1);

void p1_decoder_close(struct p1_decoder *decoder);
