/* The statistics of the samples' amplitudes: crest factor, CCDF (clause 11.3.12) and clipping. */
#pragma once

#include "analyser/histogram.h"
#include "iq/samples.h"

/* All zeros is an empty one. */
struct amplitudes {
    double count, energy, peak; /* of |x|^2 */
    double clipped;             /* samples whose I or Q lies at a limit */
    struct histogram powers;
};

/* `type` is that of the capture's file. */
void amplitudes_add(struct amplitudes *a, const cf32 *samples, int64_t count,
                    const struct sample_type *type);
void amplitudes_merge(struct amplitudes *sum, const struct amplitudes *more);

/* The share of the samples whose power is more than `db` above the mean. */
double amplitudes_ccdf(const struct amplitudes *a, double db);
