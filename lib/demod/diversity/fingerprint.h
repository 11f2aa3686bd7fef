/* A sample of a frame's cells, which tells whether two antennas hold the same frame. */
#pragma once

#include "mode/geometry.h"
#include "stream/types.h"

enum { FINGERPRINT_SYMBOLS = 8, FINGERPRINT_CELLS = 512 };

struct fingerprint {
    int frame_cells, symbols;
    double quality; /* the mean of SNR / (1 + SNR) */
    soft cells[FINGERPRINT_SYMBOLS][FINGERPRINT_CELLS];
};

enum likeness { FRAMES_UNKNOWN /* too noisy to tell */, FRAMES_SAME, FRAMES_DIFFERENT };

/* `symbol` gives the cells of symbol l, and is called with rising l. */
void fingerprint_take(struct fingerprint *fingerprint, const struct geometry *g,
                      const soft *(*symbol)(void *context, int l), void *context);

enum likeness fingerprint_compare(const struct fingerprint *a, const struct fingerprint *b);
