/* The carrier numbers and sequences of clause 9 and annexes G and H. A list ends with 0. */
#pragma once

#include "ofdm/carriers.h"
#include "ofdm/p1.h"

enum { CONTINUAL_GROUPS = 6 };

/* Each FFT size takes the first few groups of continual pilots, modulo K_mod. */
struct continual_rule {
    int groups, k_mod;
};

extern const struct continual_rule continual_rules[];

/* These two are k itself in either carrier mode. An empty list is NULL. */
extern const uint16_t *const continual_pilots[PP_COUNT][CONTINUAL_GROUPS];
extern const uint16_t *const extended_pilots[FFT_32K + 1][PP_COUNT];

extern const uint16_t *const p2_reserved_tones[], *const data_reserved_tones[];

extern const uint8_t pn_sequence[MAX_SYMBOLS / 8];

/* The first bit is the most significant. */
extern const uint64_t s1_patterns[P1_S1_COUNT], s2_patterns[P1_S2_COUNT][4];
