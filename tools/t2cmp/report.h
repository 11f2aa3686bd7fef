/* What t2cmp prints: lines for people, or one line of JSON. `names` are those of A and B. */
#pragma once

#include "stream/sink.h"
#include "t2cmp/compare.h"

void report_comparison(const struct comparison *comparison, const char *const names[2], bool json,
                       struct sink *out);

void report_subset(const struct subset *subset, const char *const names[2], bool json,
                   struct sink *out);

static inline int64_t subset_missing(const struct subset *subset)
{
    return subset->missing_first + subset->missing_between + subset->missing_last;
}
