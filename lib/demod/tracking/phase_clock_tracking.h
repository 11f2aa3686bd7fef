/*
 * Tracking of the common phase error (CPE) and the sampling clock offset from symbol to symbol. The
 * slope of the phase is the residual carrier frequency offset, and that of the timing the clock
 * error. It also finds where samples were lost.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

struct tracker;

struct tracker *tracker_open(const struct grid *grid);

/*
 * Divides symbols 0 to `end` into segments and marks the coherent ones. Returns how many segments
 * there are; unless none, they cover all those symbols.
 */
int tracker_run(struct tracker *tracker, struct grid *grid, int end, bool has_p2,
                struct symbol_run segments[MAX_SEGMENTS]);

/* Removes each symbol's common phase error, and the segment's fitted timing, from the pilots. */
void tracker_derotate(const struct tracker *tracker, struct grid *grid,
                      const struct symbol_run *segment);

/* Corrects carrier frequency, clock and their drifts by the segment's fitted curves. */
void tracker_correct_sync(const struct grid *grid, const struct symbol_run *segment,
                          struct sync_state *sync);

/* The inter-carrier interference (ICI) that those offsets cause, over the signal power. */
double tracker_ici(const struct grid *grid, const struct symbol_run *segment);

void tracker_close(struct tracker *tracker);
