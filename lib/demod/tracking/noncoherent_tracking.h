/*
 * Tracking on a fading channel, whose paths each turn in their own way, so that there is no common
 * phase to follow. What stays is the power at each delay.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

/*
 * As tracker_run(), which see, with the paths of `profile` as the reference. The phase curve
 * follows the centre of the Doppler spectrum. Symbols that show those paths are marked as coherent.
 */
int noncoherent_track(struct grid *grid, int end, bool has_p2, const struct delay_profile *profile,
                      struct symbol_run segments[MAX_SEGMENTS]);
