/*
 * The digital downconverter: removes tones, DC and I/Q imbalance, mixes the channel to 0 Hz, and
 * resamples it to the transmitter's clock:  y(t) = x(n) exp(-j 2 pi (f n + drift n^2 / 2)),  n =
 * position(t).
 */
#pragma once

#include "demod/front_end/tone_canceller.h"
#include "iq/resampler.h"

/*
 * Timing and carrier synchronisation. Time t counts the transmitter's samples from the start of a
 * P1 symbol. An inverted spectrum is conjugated first, and the frequency is that of the result.
 */
struct sync_state {
    int bandwidth; /* Hz */
    bool inverted;
    struct quadratic position; /* sample of the capture against t: timing, clock and its drift */
    double frequency;          /* carrier offset at t = 0, in cycles per sample of the capture */
    double drift;              /* its change per sample */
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
    const struct tones *tones;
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
