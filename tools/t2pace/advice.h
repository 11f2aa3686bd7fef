/* The message for a stream that is too fast. */
#pragma once

#include "mode/mode.h"
#include "t2pace/pacer.h"

/* Sets `err`: both rates, and the slowest mode like this one that would carry the stream. */
void report_too_fast(const struct mode *mode, struct stream_rates rates, double capacity,
                     struct error *err);
