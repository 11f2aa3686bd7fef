/* The L1 signalling that announces a mode. */
#pragma once

#include "frame/l1.h"

/* Fills `pre` and `conf`. A value beyond the standard gets a reserved or an arbitrary code. */
void l1_from_mode(struct l1 *l1, const struct mode *mode);

/* Fills the dynamic parts, for frame f counted from the start of the signal. */
void l1_schedule_frame(struct l1 *l1, const struct mode *mode, int64_t f);

/* Both. */
void l1_of_frame(struct l1 *l1, const struct mode *mode, int64_t f);
