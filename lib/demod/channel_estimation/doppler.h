/* How fast the channel changes, as the continual pilots show it. */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

/* A still part, and a moving one with a flat spectrum. With no frequency, all stands still. */
struct doppler {
    double still, moving; /* powers */
    double frequency;     /* the highest, in cycles for each row */
    double surprise;      /* the error of foretelling a pilot, against its power */
    double noise;         /* of a carrier */
};

static inline double doppler_correlation(const struct doppler *doppler, int rows)
{
    return doppler->still + doppler->moving * sinc(2 * doppler->frequency * rows);
}

/*
 * The power by which the pilots stray from a still response, each row times its gain, and keep to
 * their course as noise would not. 0 where that is within chance.
 */
double doppler_evidence(const struct grid *grid, const struct span *span, cf32 *const response[2],
                        const float *precision);

/* The model that best foretells each continual pilot, over its gain, from those before it. */
struct doppler doppler_measure(const struct grid *grid, const struct span *span);
