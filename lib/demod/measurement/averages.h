/* The demodulator's measurements, averaged over frames. */
#pragma once

#include "demod/measurement/measurements.h"

/* All zeros is a new one. */
struct averages {
    struct measurements sums, counts; /* of the values that were measured */
    struct measurements best;         /* of the frame with the highest C/N */
    int64_t frames;
};

/* A frame that the capture cuts short counts only where it is the first. */
void averages_add(struct averages *averages, const struct measurements *measures, bool whole);

/* The echoes are those of the best frame, and the erased symbols are summed. */
struct measurements averages_mean(const struct averages *averages);
