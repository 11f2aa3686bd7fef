/* The power spectrum of a capture by Welch's method, and what is read from it. */
#pragma once

#include "stream/types.h"

enum { SPECTRUM_BINS = 4096 }; /* 2.2 kHz each at 64/7 MS/s; clause 11.3.8 prefers about 3 */

/* All zeros is an empty one. Frequencies are in Hz from the capture's centre. */
struct spectrum {
    double rate; /* for the owner to set */
    int64_t segments;
    double sums[SPECTRUM_BINS]; /* of the segments' periodograms, from the lowest frequency up */
};

/* Takes the whole segments of SPECTRUM_BINS samples, and leaves out the rest. */
void spectrum_add(struct spectrum *s, const cf32 *samples, int64_t count);
void spectrum_merge(struct spectrum *sum, const struct spectrum *more);

static inline double spectrum_frequency(const struct spectrum *s, double bin)
{
    return (bin / SPECTRUM_BINS - 0.5) * s->rate;
}

/* The mean power between two frequencies, where full scale is 1. */
double spectrum_power(const struct spectrum *s, double from, double to);

/* Where a signal's shoulders are measured. */
struct shoulder_band {
    double centre;
    double edge;       /* from the centre to the outermost carrier of the normal carrier mode */
    double near, far;  /* from the edge to the ends of the range that is looked at */
    double resolution; /* bandwidth */
};

/* Clause 11.3.10, in dB, for `side` -1 or 1. NaN where the capture does not reach so far. */
double spectrum_shoulder_attenuation(const struct spectrum *s, struct shoulder_band band, int side);
