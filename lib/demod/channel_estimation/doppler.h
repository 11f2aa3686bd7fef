/* Doppler spread estimation, from the continual pilots. */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

/* The Doppler spectrum: a line at 0 Hz and a flat part. A frequency of 0 is a static channel. */
struct doppler {
    double still, moving;    /* powers */
    double frequency;        /* the highest, in cycles for each symbol */
    double prediction_error; /* of a pilot from those before it, over its power */
    double noise;            /* of a carrier */
};

static inline double doppler_correlation(const struct doppler *doppler, int symbols)
{
    return doppler->still + doppler->moving * sinc(2 * doppler->frequency * symbols);
}

/*
 * The time-varying power that a static response leaves: the autocorrelation of its residuals at a
 * lag of one symbol, to which noise adds nothing. 0 where that is not significant.
 */
double doppler_varying_power(const struct grid *grid, const struct segment *segment,
                             cf32 *const response[2], const float *precision);

/* The model that best predicts each continual pilot, over its gain, from those before it. */
struct doppler doppler_measure(const struct grid *grid, const struct segment *segment);
