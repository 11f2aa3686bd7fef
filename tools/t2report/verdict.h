/* What an analysis comes to, in a sentence. */
#pragma once

#include "analyser/analysis.h"

struct verdict {
    enum { VERDICT_GOOD, VERDICT_MARGINAL, VERDICT_BAD } grade;
    char *sentence; /* for free() */
    int64_t blocks, lost_blocks;
};

/* `failure` is the analyser's. */
struct verdict verdict_of(const struct analysis *a, const struct error *failure);

/* Appends a line for each thing that an engineer should know besides. */
void verdict_remarks(const struct analysis *a, const struct error *failure, struct sink *lines);
