/* A sweep that goes on from a table, and may keep that table's file up to date. */
#pragma once

#include "error_rate/results.h"

/* Leaves *in NULL for a file that is absent or empty. */
bool resume_open(const char *path, struct source **in, struct error *err);

/* Gives `curve` the results of the table, which must be of its experiment and seed. */
bool resume_read(struct rate_curve *curve, struct source *in, struct error *err);

/* Replaces the file in one step, so that it holds a whole table whenever the run is stopped. */
bool resume_save(const char *path, const struct buffer *table, struct error *err);
