/* Counts frames by the time between them, so that those that are lost keep their numbers. */
#pragma once

#include "mode/geometry.h"

/* Frames from one P1 to another `gap` samples later, at least 1. Samples may have been lost. */
int64_t frame_counter_frames(const struct mode *mode, double gap);

/* The data symbols that a frame of `gap` samples would have; 0 if no whole number fits. */
int frame_counter_data_symbols(const struct mode *mode, double gap);
