/* Gives a part of the capture as the transmitter sent it: centred, and at its own rate. */
#pragma once

#include "demod/front_end/sample_buffer.h"
#include "demod/numerics.h"
#include "iq/resampler.h"

/*
 * How the signal lies in the capture. Time t counts the transmitter's samples from the start of a
 * P1 symbol. A mirrored capture is turned back first, so the frequency is that of its conjugate.
 */
struct sync_state {
    int bandwidth; /* enum bandwidth */
    bool inverted;
    struct quadratic position; /* in the capture, against t */
    double frequency;          /* cycles for each sample of the capture, at t = 0 */
    double drift;              /* the change of that in each such sample */
};

static inline double sync_position(const struct sync_state *sync, double t)
{
    return quadratic_at(&sync->position, t);
}

/* Moves t = 0 on by `t`. */
void sync_advance(struct sync_state *sync, double t);

/* Nothing that it points to is changed by reading, so threads may share one. */
struct downconverter {
    const struct sample_buffer *capture;
    const struct sync_state *sync;
    struct conditioning conditioning;
    const struct resampler *filter; /* NULL takes the capture's own samples */
};

/* How far the capture must have been read for all that comes before t. */
int64_t downconverter_needs(const struct downconverter *downconverter, double t);

/* With no filter, the samples from t on are later than asked by this fraction of one. */
double downconverter_lateness(const struct downconverter *downconverter, double t, int count);

/*
 * out[i] is the signal at t + i stride, or 0 where that is not in memory. Returns whether any
 * sample was beyond the conditioning's limit.
 */
bool downconverter_read(const struct downconverter *downconverter, double t, int stride, cf32 *out,
                        int count, struct buffer *scratch);
