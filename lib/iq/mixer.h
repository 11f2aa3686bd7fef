/* Shifts a signal in frequency. The result does not depend on how the signal is cut into calls. */
#pragma once

#include "stream/types.h"

enum { MIXER_RUN = 256 };

struct mixer {
    double frequency;        /* cycles per sample */
    double phase;            /* in cycles, at the start of the current run */
    int done;                /* samples of that run */
    cf32 phasors[MIXER_RUN]; /* exp(j 2 pi frequency n) */
};

/* From the next sample on, out[n] = in[n] exp(j 2 pi (phase + frequency n)). */
void mixer_start(struct mixer *mixer, double frequency, double phase);

/* Changes the frequency with no jump in phase. */
void mixer_tune(struct mixer *mixer, double frequency);

/* `out` may be `in`. */
void mixer_run(struct mixer *mixer, const cf32 *in, cf32 *out, size_t count);
