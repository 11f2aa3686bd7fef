/* Lets an input be read a second time, a pipe too: its bytes then wait in a temporary file. */
#pragma once

#include "iq/input.h"

/* Before anything is taken from the input. */
bool replay_begin(struct input *input, struct error *err);

/* Goes back to the start, once. */
bool replay_rewind(struct input *input, struct error *err);
