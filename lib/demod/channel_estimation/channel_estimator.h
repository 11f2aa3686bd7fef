/*
 * Pilot-aided channel estimation for one segment of a frame. The model of a received cell is
 *
 *   Y(l, k) = gain(l) H(l, k) X(l, k) + noise of power noise(l) / precision(k).
 */
#pragma once

#include "demod/channel_estimation/carrier_noise.h"

struct estimator {
    struct interpolator *interpolator;
    struct noise noise;
    struct doppler doppler;
    float median_gain, median_noise; /* of the segment's symbols */

    struct grid *grid;
    enum pilot_source pilot_source;
    double misfit; /* squared error at the continual pilots, which H is not made from */
    struct fit_point *delays;
    float *errors, *std_errors, *scratch;
};

void estimator_open(struct estimator *estimator, struct grid *grid);

/* After tracker_derotate(). Any residual timing error is added to the segment's curve. */
void estimator_run(struct estimator *estimator, struct segment *segment,
                   const struct delay_profile *p2_profile);

/* Whether the continual pilots of a normal symbol are those that the estimate predicts. */
bool estimator_explains(struct estimator *estimator, int l);

void estimator_close(struct estimator *estimator);
