/* How two streams differ; see t2cmp(1). */
#pragma once

#include "stream/element.h"
#include "stream/source.h"

struct comparison {
    enum element kinds[2]; /* of A, which is the reference, and of B */
    int64_t record;        /* elements in one */
    double tolerance;
    bool prefix; /* B may go on after A's end */

    /* The results. Everything is numbered from 0. */
    int64_t compared, errors, bit_errors, bad_records;
    int64_t first; /* the first element that differs or that one stream lacks; or -1 */
    int shorter;   /* 0 or 1, or -1 where they end together */
    bool first_has_values;
    int first_byte; /* in a packet */
    double first_values[2][MAX_COMPONENTS];
    double error_power, reference_power, largest_error;
};

/* Kinds that differ can be compared where they are bits and llr, or both cells or samples. */
bool compare_check_kinds(const enum element kinds[2], struct error *err);

bool compare_streams(struct comparison *comparison, struct source *const streams[2],
                     struct error *err);

/* What a receiver's transport stream B holds of the stream A that was sent. */
struct subset {
    int64_t found, flagged; /* packets of B: found in A; skipped for their error flag */
    int64_t missing_first, missing_between, missing_last, gaps;
    int64_t foreign; /* the first packet of B that A does not have in that order; or -1 */
};

bool compare_subset(struct subset *subset, struct source *const streams[2], struct error *err);
