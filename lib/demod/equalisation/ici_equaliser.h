/* Linear MMSE equalisation of a SISO symbol with inter-carrier interference (ICI). */
#pragma once

#include "demod/symbol_model.h"

/* Of one symbol, at each carrier. */
struct ici_input {
    const cf32 *residual; /* Y less what the expected cells explain */
    const float *unknown; /* the power of X - E X around there */
    const float *noise;
    int window; /* the sample at which the FFT window starts: see symbol_dft_to_samples() */
};

/*
 * Uses the model's response and slope, its samples, and its spares from 1 on. Gives an unbiased
 * estimate of X - E X, and 1 / its variance. `residual` may be `estimates`.
 */
void ici_equalise(struct symbol_model *model, const struct ici_input *in, cf32 *estimates,
                  float *precisions);
