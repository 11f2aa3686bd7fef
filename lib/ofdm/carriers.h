/* What each carrier of a symbol holds: data, a pilot or a reserved tone (clauses 9.2, 9.3). */
#pragma once

#include "mode/geometry.h"

enum pilot_kind { PILOT_SCATTERED = 1, PILOT_CONTINUAL = 2, PILOT_EDGE = 4 }; /* flags */

/* Each list holds carrier numbers k, rising. */
struct symbol_map {
    int data_count, pilot_count, reserved_count;
    uint16_t *data, *pilots, *reserved;
    float *values[2]; /* of the pilots in MISO groups 1 and 2, to be times carriers_pn_sign() */
    uint8_t *kinds;   /* enum pilot_kind; those of P2 and closing symbols count as scattered */
};

enum { MAX_SYMBOLS = 2624 }; /* chips of the PN sequence; no legal frame is longer */

struct carriers;

/* Needs only the keys of USES_OFDM. Without MISO, both groups' values are group 1's. */
struct carriers *carriers_open(const struct mode *mode);

/* Symbols that are laid out alike share one map. */
const struct symbol_map *carriers_symbol(const struct carriers *carriers, int l);

/* 1 or -1: chip l of the frame's PN sequence. */
float carriers_pn_sign(int l);

/* The FFT bin of carrier k. */
static inline int carrier_bin(const struct geometry *g, int k)
{
    return (k - g->k_total / 2) & (g->n_fft - 1);
}

void carriers_close(struct carriers *carriers);
