/* What a capture is: its mode and its quality. */
#pragma once

#include "analyser/analysis.h"

/* Each takes an analysis that has a mode. */
void probe_print(const struct analysis *a, struct sink *out);
void probe_write_json(const struct analysis *a, struct sink *out);
