/* Words for Verilog's $readmemh. The first bit of a word, and I, is the most significant. */
#pragma once

#include "t2conv/converter.h"

bool read_hex(struct converter *converter, struct source *in);
void write_hex(struct converter *converter, const double *element);
