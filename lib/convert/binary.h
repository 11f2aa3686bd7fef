/* Reads numbers of one binary type to the end of the input. */
#pragma once

#include "convert/job.h"
#include "iq/input.h"

/* Returns how many there were, or -1. */
int64_t read_numbers(struct job *job, struct input *input, struct number_type type);
