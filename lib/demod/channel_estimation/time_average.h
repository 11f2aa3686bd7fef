/*
 * The response of a static channel: the pilots of each pilot-bearing carrier are averaged over a
 * segment, and a Wiener filter made for their delay profile interpolates between those carriers.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

struct time_average;

struct time_average *time_average_open(const struct grid *grid);

/*
 * Each symbol counts by its gain and noise. `p2_profile` has the true delays, and `precision` is as
 * in struct noise. Returns the noise power that is left in the response.
 */
double time_average_run(struct time_average *average, const struct symbol_run *segment,
                        const struct delay_profile *p2_profile, const float *precision);

/* Each channel at all carriers. */
cf32 *const *time_average_response(const struct time_average *average);

void time_average_close(struct time_average *average);
