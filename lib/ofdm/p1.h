/* The P1 symbol (clause 9.8): parts C, A and B, where C and B are A shifted up by one carrier
 * spacing. */
#pragma once

#include "mode/geometry.h"
#include "stream/types.h"

enum {
    P1_FFT = 1024,    /* samples of part A */
    P1_PART_C = 542,  /* before it: a copy of its start */
    P1_PART_B = 482,  /* after it: a copy of its end */
    P1_ACTIVE = 384,  /* carriers in use */
    P1_CENTRE = 426,  /* the carrier at 0 Hz */
    P1_S1_COUNT = 8,  /* values of S1 */
    P1_S2_COUNT = 16, /* of S2 */
    P1_S1_BITS = 64,  /* the pattern of S1 comes first and last, that of S2 between */
};

extern const uint16_t p1_carriers[P1_ACTIVE];

/* The value of each active carrier: 1 or -1. */
void p1_sequence(int s1, int s2, int8_t values[P1_ACTIVE]);

/* The samples, of mean power 1. */
void p1_waveform(int s1, int s2, cf32 samples[P1_SAMPLES]);
