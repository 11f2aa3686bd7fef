/*
 * The large transforms, in two passes that each stay in the first-level cache: the samples form a
 * matrix, whose columns are transformed, multiplied by twiddle factors, transposed and transformed
 * again.
 */
#pragma once

#include "base/cpu.h"
#include "stream/types.h"

enum { FFT_LANES = 8, FFT_LEAST_SIDE = 64, FFT_MOST_SIDE = 256 };

struct fft_plan {
    int rows, columns; /* of the input; the output has them exchanged */
    bool inverse;
    cf32 roots[FFT_MOST_SIDE];       /* exp(-2 pi i j / FFT_MOST_SIDE) */
    uint8_t reversed[FFT_MOST_SIDE]; /* j with its 8 bits reversed */

    /*
     * The twiddle of row k and column c is coarse[c / FFT_LANES][k] times fine[k][c % FFT_LANES].
     */
    cf32 coarse[FFT_MOST_SIDE / FFT_LANES][FFT_MOST_SIDE];
    cf32 fine[FFT_MOST_SIDE][FFT_LANES];
};

/* `size` is a power of two whose sides are within the limits. */
void fft_plan_init(struct fft_plan *plan, int size, bool inverse);

struct fft_kernels {
    /* The same bits at every level. `in` and `out` are apart. */
    void (*transform)(const struct fft_plan *plan, const cf32 *in, cf32 *out);
};

extern const struct fft_kernels fft_kernels_c, fft_kernels_neon, fft_kernels_avx2,
    fft_kernels_avx512;

const struct fft_kernels *fft_kernels(enum cpu_level level);
