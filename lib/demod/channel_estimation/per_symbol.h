/*
 * The channel from each row's own scattered pilots, for one that moves too fast for the columns to
 * follow. These pilots lie far apart, which will do where the paths are few or close together.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

struct snapshots;

struct snapshots *snapshots_open(const struct grid *grid);

/* `noise` is a carrier's, and `precision` says how quiet each is. Returns the noise left. */
double snapshots_design(struct snapshots *snapshots, const struct span *span,
                        const struct delay_profile *profile, double noise, const float *precision);

/* Each side at all carriers; it lasts until the next call. */
cf32 *const *snapshots_at(struct snapshots *snapshots, int l);

void snapshots_close(struct snapshots *snapshots);
