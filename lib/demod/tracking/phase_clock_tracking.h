/* Follows phase and timing from symbol to symbol, and finds where they break. */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"

enum { MAX_SPANS = 8 };

struct motion;

struct motion *motion_open(const struct grid *grid);

/*
 * Parts rows 0 to `end` into spans and marks the coherent ones. Returns how many spans there are;
 * unless none, they cover all those rows.
 */
int motion_follow(struct motion *motion, struct grid *grid, int end, bool has_p2,
                  struct span spans[MAX_SPANS]);

/* Takes each row's phase, and the span's curve of delay, out of the pilots. */
void motion_undo(const struct motion *motion, struct grid *grid, const struct span *span);

/* Corrects the sync by what the span shows. */
void motion_steer(const struct grid *grid, const struct span *span, struct sync_state *sync);

/* The power that those errors of frequency and clock leak between carriers, against the signal. */
double motion_interference(const struct grid *grid, const struct span *span);

void motion_close(struct motion *motion);
