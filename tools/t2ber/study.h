/* One run of t2ber(1), from what the user asked for to the table. */
#pragma once

#include "t2ber/sweep.h"

struct study {
    struct experiment experiment;
    struct stop_rule stop; /* with a target, the threshold is sought */
    const char *values;    /* as sweep_parse() takes them */
    const char *part;      /* as sweep_take_part() takes it, or NULL */
    int threads;
    struct source *earlier; /* a table to go on from, or NULL */
    const char *table_path; /* the file that is kept up to date, where there is no `out` */
};

/* `unresolved` is as for experiment_settings(). */
bool study_run(const struct study *study, const struct mode *unresolved, struct sink *out,
               struct error *err);
