/* Reads numbers of one binary type to the end of the input. */
#pragma once

#include "iq/input.h"
#include "t2conv/converter.h"

/* Returns how many there were, or -1. */
int64_t read_numbers(struct converter *job, struct input *input, struct number_type type);
