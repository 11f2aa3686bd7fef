/* Where the bit interleaver (clause 6.1.3) and the demultiplexer (clause 6.2.1) put each bit. */
#pragma once

#include "bicm/constellation.h"

enum { MAX_COLUMNS = 2 * MAX_CELL_BITS };

/* In each group of `size` bits, output j is input take[j]. */
struct demux {
    int size;
    uint8_t take[MAX_COLUMNS];
};

/*
 * Parity interleaving moves bit k + q s + t to k + 360 t + s, with q = (n - k) / 360. The word is
 * then written down the columns, each from its twist on, and read along the rows.
 */
struct bit_layout {
    int n, k;               /* bits of the word; those before the parity */
    bool parity;            /* parity interleaving comes first */
    int columns;            /* 1 where there is no column interleaver */
    int twist[MAX_COLUMNS]; /* the row at which the writing of each column starts */
    int order[MAX_COLUMNS]; /* the column that each place of a row is read from */
};

/* Each refuses the keys that it reads where they do not fit the constellation or the block. */
bool demux_of(const struct plp *plp, struct demux *demux, struct error *err);
bool bit_layout_of(const struct plp *plp, struct bit_layout *layout, struct error *err);

/* The standard's pattern, or one that moves nothing where it has none. */
struct demux demux_standard(int n, int constellation, int rate);

/* The published twist for a block of n bits, or NULL. */
const uint8_t *twist_find(int n, int columns);

/* Where the bit interleaver puts a bit of the code word. Its row is that / columns. */
int bit_layout_place(const struct bit_layout *layout, int bit);

/* So many columns with no twist, and no parity. */
struct bit_layout bit_layout_plain(int n, int columns);
