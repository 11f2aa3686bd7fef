/* Runs a stage from a source to a sink: cuts the input into records and checks them. */
#pragma once

#include "stage/stage.h"
#include "stream/json.h"
#include "stream/source.h"

struct filter {
    const struct stage_type *type;
    const struct stage_config *config;
    struct stage *stage; /* the caller's, opened from those two; or NULL */
    struct source *in;
    struct sink *out;
    struct json *stats; /* a line for each record and one for the whole; or NULL */
    bool pad;           /* fill a short last record with zeros */
    int threads;        /* for a block stage; 0 is 1 */

    int64_t records; /* results */
    struct tally total;
};

/* On bad input, every record before it has been written. */
bool filter_run(struct filter *filter, struct error *err);
