/* The binary forms that have no header. */
#pragma once

#include "iq/input.h"
#include "t2conv/converter.h"

bool read_binary(struct converter *converter, struct source *in);
void write_binary(struct converter *converter, const double *element);

/* Reads numbers of one type to the end of the input; returns how many there were, or -1. */
int64_t read_numbers(struct converter *converter, struct input *input, struct number_type type);
