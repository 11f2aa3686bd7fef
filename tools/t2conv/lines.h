/* Text of any length and encoding, a line at a time. */
#pragma once

#include "t2conv/converter.h"

enum { MAX_LINE = 1 << 26 };

/* `take` may change the line. Where it fails, the line's number is put before its message. */
bool read_lines(struct converter *converter, struct source *in,
                bool (*take)(void *context, char *line), void *context);
