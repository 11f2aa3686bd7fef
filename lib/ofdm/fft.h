/* Unnormalised discrete Fourier transforms. */
#pragma once

#include "stream/types.h"

enum dft_direction { DFT_FORWARD = -1, DFT_INVERSE = 1 }; /* the sign of the exponent */

struct dft;

/* Cheap, safe from any thread, and the same arithmetic in every run. */
struct dft *dft_open(int size, enum dft_direction direction);

/* `in` is left alone and differs from `out`. Both are aligned as alloc() aligns. */
void dft_run(const struct dft *dft, const cf32 *in, cf32 *out);

void dft_close(struct dft *dft);
