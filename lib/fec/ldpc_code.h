/*
 * The parity-check matrix of an inner code (clause 6.1.2), in its quasi-cyclic form.
 *
 * Check q b + a is lane b of layer a. Bits form columns of 360: first the information bits as they
 * are, then the parity bits as the parity interleaver leaves them, with bit k + q b + a at place b
 * of the a-th parity column. Layers and columns then meet in rotated identities, the circulants.
 */
#pragma once

#include "mode/tables.h"

enum {
    LDPC_LANES = 360,
    LDPC_COLUMN_BYTES = LDPC_LANES / 8, /* of packed bits */
    LDPC_MAX_COLUMNS = FEC_NORMAL / LDPC_LANES,
    LDPC_MAX_LAYERS = 135,
    LDPC_MAX_DEGREE = 30, /* bits in a check */
    LDPC_MAX_CIRCULANTS = 792,
    LDPC_PARITY_DEGREE = 2, /* parity bits in a check */
};

/* Lane b of the layer checks place (b + shift) mod 360 of the column. */
struct ldpc_circulant {
    uint16_t column, shift;
    bool repeats; /* an earlier circulant of this layer has the same column */
    bool gap;     /* lane 0 is absent, as no parity bit comes before the first */
};

struct ldpc_layer {
    int first, degree; /* its circulants, of which the last two are parity */
};

struct ldpc_code {
    int n, k;
    int q; /* layers */
    int circulant_count;
    struct ldpc_layer layers[LDPC_MAX_LAYERS];
    struct ldpc_circulant circulants[LDPC_MAX_CIRCULANTS];
};

/* What an update of some checks found. */
struct syndrome {
    int unsatisfied; /* checks whose inputs had odd parity */
    int reliability; /* the sum of |R_cv| on one edge of each check; only the tanh rule gives it */
};

/* The order of a code word's parity bits: that of ldpc-enc, or of the parity interleaver. */
enum ldpc_order { LDPC_NATURAL, LDPC_INTERLEAVED };

void ldpc_code_init(struct ldpc_code *code, const struct code_size *size);

/* Lists the positions of the bits of one of the n - k checks, and returns their number. */
int ldpc_check_bits(const struct ldpc_code *code, int check, enum ldpc_order order,
                    int bits[LDPC_MAX_DEGREE]);
