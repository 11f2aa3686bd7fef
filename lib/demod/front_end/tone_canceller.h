/*
 * Subtracts strong continuous waves, A exp(j 2 pi f n), before the FFT can spread them over the
 * carriers, and before they hide P1. Weaker spurs are left to the weights of the cells.
 */
#pragma once

#include "demod/front_end/sample_buffer.h"
#include "demod/numerics.h"

enum { MAX_TONES = 4, TONE_FFT = 4096 };

struct tones {
    int count;
    struct tone {
        double frequency; /* cycles per sample */
        cf64 amplitude;   /* at the origin */
    } at[MAX_TONES];
    int64_t origin;
};

struct dft;

/*
 * Looks for tones at sample `from`, with a forward transform of TONE_FFT. Only if there are any, it
 * reads on to `to` and fits them over that range. It takes over the DC offset where that is a tone.
 */
void tones_estimate(struct tones *tones, struct sample_buffer *capture, const struct dft *dft,
                    struct conditioning *how, int64_t from, int64_t to);

/* `in` starts at sample `first` of the capture. `out` may be `in`. */
void tones_subtract(const struct tones *tones, int64_t first, const cf32 *in, cf32 *out, int count);
