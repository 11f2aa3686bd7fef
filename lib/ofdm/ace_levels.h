/*
 * Which cells ACE may extend, for a modulator that is given only the cells: it rebuilds the frames.
 */
#pragma once

#include "mode/mode.h"

struct ace_levels;

/* Refuses a mode whose frames are not legal. */
struct ace_levels *ace_levels_open(const struct mode *mode, struct error *err);

/* As framer_ace_levels(), but after the frequency interleaver, for symbol l of frame f. */
void ace_levels_of(struct ace_levels *source, int64_t f, int l, float *levels);

void ace_levels_close(struct ace_levels *source);
