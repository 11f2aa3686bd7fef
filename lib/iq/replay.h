/* Lets an input be read a second time, a pipe too: its bytes then wait in a temporary file. */
#pragma once

#include "iq/input.h"

/* From here on, what is taken can be had again. */
bool replay_begin(struct input *input, struct error *err);

/* Goes back, once, to the offset at which replay_begin() was called. */
bool replay_rewind(struct input *input, int64_t offset, struct error *err);
