/*
 * Rebuilds a symbol's inter-carrier and inter-symbol interference from decisions, and subtracts it.
 */
#pragma once

#include "demod/symbol_model.h"

/* The paths that lie outside the guard interval on one side. */
struct overhang {
    int samples;  /* by which the furthest does */
    double power; /* of the interference that they cause */
};

struct isi_extent {
    struct overhang late, early;
};

/*
 * From the power at each delay mod N_FFT. `window` is the sample at which the FFT window starts,
 * between -guard and 0 for a path at delay 0 that does no harm.
 */
struct isi_extent isi_extent_of(const float *profile, const struct geometry *g, int window);

/* The model has the channel of symbol l.  `cells` are all its carriers. */
void cancel_interference(struct symbol_model *model, const struct grid *grid, int l, int window,
                         const struct isi_extent *isi, const struct decisions *decisions,
                         cf32 *cells);
