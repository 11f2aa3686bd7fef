/* The published column twists and demultiplexer patterns. Each table ends with a row of zeros. */
#pragma once

#include "bicm/bit_permutation.h"

struct twist_row {
    int n, columns;
    uint8_t twist[MAX_COLUMNS];
};

/* As the standard lists them: input d goes to output e[d]. */
struct standard_demux_row {
    int n, constellation;
    int rate; /* AUTO, after the others, for the rates that have no row */
    int size;
    uint8_t e[MAX_COLUMNS];
};

struct named_demux_row {
    const char *name;
    int constellation;
    struct demux demux;
};

extern const struct twist_row twist_rows[];
extern const struct standard_demux_row standard_demux_rows[];
extern const struct named_demux_row named_demux_rows[];
