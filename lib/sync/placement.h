/* Puts the FFT window where the impulse response does the least harm. */
#pragma once

#include "sync/grid.h"
#include "sync/measures.h"
#include "sync/p1_decoder.h"

/* Delays are against the track, which placing moves to the middle of the paths. */
struct placement {
    struct delay_profile profile; /* at P2; its delays are the true ones, even beyond its span */
    int peak_count;
    struct path peaks[MAX_ECHOES + 1]; /* the strongest first */
};

struct placer;

struct placer *placer_open(const struct grid *grid);

/*
 * Reads the P2 rows of the grid and moves the track. `p1` gives S1 and S2, or is NULL where P1 is
 * missing. False, with `placement` as it was, where P2 shows no path.
 */
bool placer_run(struct placer *placer, struct grid *grid, struct tuner *tuner, const struct p1 *p1,
                struct track *track, struct placement *placement);

void placer_close(struct placer *placer);
