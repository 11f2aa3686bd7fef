/* All that equalising a span takes: the channel, the rows' gains, and the noise. */
#pragma once

#include "demod/channel_estimation/carrier_noise.h"

struct estimator {
    struct channel *channel;
    struct noise noise;
    struct doppler doppler;
    float usual_gain, usual_noise; /* of the span's rows */

    struct grid *grid;
    enum basis basis;
    double misfit; /* at the continual pilots, which the estimate is not made from */
    struct fit_point *delays;
    float *errors, *doubts, *scratch;
};

void estimator_open(struct estimator *estimator, struct grid *grid);

/* The span's motion has been undone. What more delay is found is added to its curve. */
void estimator_run(struct estimator *estimator, struct span *span,
                   const struct delay_profile *guide);

/* Whether the continual pilots of a normal row are those that the estimate foretells. */
bool estimator_explains(struct estimator *estimator, int l);

void estimator_close(struct estimator *estimator);
