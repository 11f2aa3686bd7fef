/* Puts the FFT window where the impulse response does the least harm. */
#pragma once

#include "demod/acquisition/p1_decoder.h"
#include "demod/channel_estimation/pilot_grid.h"
#include "demod/measurement/measurements.h"

/* Delays are against the sync, which placing moves to the middle of the paths. */
struct placement {
    struct delay_profile profile; /* at P2; its delays are the true ones, even beyond its span */
    int peak_count;
    struct tap peaks[MAX_ECHOES + 1]; /* the strongest first */
};

struct placer;

struct placer *placer_open(const struct grid *grid);

/*
 * Reads the P2 rows of the grid and moves the sync. `p1` gives S1 and S2, or is NULL where P1 is
 * missing. False, with `placement` as it was, where P2 shows no path.
 */
bool placer_run(struct placer *placer, struct grid *grid, struct front_end *front_end,
                const struct p1 *p1, struct sync_state *sync, struct placement *placement);

void placer_close(struct placer *placer);
