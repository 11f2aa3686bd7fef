/* One table from the parts of a sweep and from runs with different seeds. */
#pragma once

#include "cli/cli.h"
#include "error_rate/results.h"

/* Fails unless both are of one experiment, and the first has its counts and names its seeds. */
bool curves_check_alike(const struct rate_curve *a, const struct rate_curve *b, struct error *err);

bool curves_share_seeds(const struct rate_curve *a, const struct rate_curve *b);

/*
 * Joins the parts of a sweep, and adds up runs with different seeds. Says which parts are missing.
 */
void merge_files(struct cli *cli);
