/* What happens at the receiving end, at the rate of the recording. */
#pragma once

#include "channel/flow.h"

/* Resamples from `in_rate` to the scene's, by a clock that is off and drifts. */
struct flow *sampler_open(struct flow *from, const struct scene *scene, double in_rate);

/* Fades, the carrier's offset, interference, noise and the faults of a radio. */
struct flow *radio_open(struct flow *from, const struct scene *scene);

/* The power of all that goes into the radio and lasts; the scene's total_power is not used. */
double radio_total_power(const struct scene *scene);

/* Ragged ends, dropped samples and the start-up transient. */
struct flow *recorder_open(struct flow *from, const struct scene *scene);
