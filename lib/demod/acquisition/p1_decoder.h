/* The P1 decoder: S1 and S2, fine timing and the coarse frequency offset (clause 9.8). */
#pragma once

#include "demod/front_end/front_end.h"

struct p1 {
    struct sync_state sync; /* t = 0 is where its strongest path starts */
    int s1, s2;
    double strength; /* the matched filter's peak over its mean: 384 at most */
};

enum { NO_PROFILE = -1 };

/* The enum profile that S1 announces (table 18). */
static inline int p1_profile(const struct p1 *p1)
{
    return p1->s1 <= S1_MISO                              ? PROFILE_BASE
           : p1->s1 > S1_NOT_T2 && p1->s1 <= S1_LITE_MISO ? PROFILE_LITE
                                                          : NO_PROFILE;
}

/* Whether the signal has FEF parts (table 20). */
static inline bool p1_is_mixed(const struct p1 *p1)
{
    return p1->s2 & 1;
}

/* Samples of the longest frame or T2-base FEF part, and of the P1 after it. */
double p1_longest_interval(int bandwidth);

struct p1_decoder;

struct p1_decoder *p1_decoder_open(void);

/*
 * The sync of `p1` must be right to a few hundred samples, and to a quarter of a carrier.
 * False, with `p1` unchanged, if no P1 is there.
 */
bool p1_decode(struct p1_decoder *decoder, struct front_end *front_end, struct p1 *p1);

/* The same with an unknown frequency offset of up to 560 kHz, or at least 60 carriers, which it
 * corrects. */
bool p1_acquire(struct p1_decoder *decoder, struct front_end *front_end, struct p1 *p1);

void p1_decoder_close(struct p1_decoder *decoder);
