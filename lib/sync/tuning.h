/* Gives a part of the capture as the transmitter sent it: centred, and at its own rate. */
#pragma once

#include "iq/resampler.h"
#include "sync/capture.h"
#include "sync/numerics.h"

/*
 * How the signal lies in the capture. Time t counts the transmitter's samples from the start of a
 * P1 symbol. A mirrored capture is turned back first, so the frequency is that of its conjugate.
 */
struct track {
    int bandwidth; /* enum bandwidth */
    bool inverted;
    struct curve position; /* in the capture, against t */
    double frequency;      /* cycles for each sample of the capture, at t = 0 */
    double drift;          /* the change of that in each such sample */
};

static inline double track_position(const struct track *track, double t)
{
    return curve_at(&track->position, t);
}

/* Moves t = 0 on by `t`. */
void track_advance(struct track *track, double t);

/* Nothing that it points to is changed by reading, so threads may share one. */
struct tuning {
    const struct capture *capture;
    const struct track *track;
    struct conditioning conditioning;
    const struct resampler *filter; /* NULL takes the capture's own samples */
};

/* How far the capture must have been read for all that comes before t. */
int64_t tuning_needs(const struct tuning *tuning, double t);

/* With no filter, the samples from t on are later than asked by this fraction of one. */
double tuning_lateness(const struct tuning *tuning, double t, int count);

/*
 * out[i] is the signal at t + i stride, or 0 where that is not in memory. Returns whether any
 * sample was beyond the conditioning's limit.
 */
bool tuning_read(const struct tuning *tuning, double t, int stride, cf32 *out, int count,
                 struct buffer *scratch);
