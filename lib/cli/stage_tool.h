/* A stage as a whole tool. */
#pragma once

#include "cli/cli.h"

/*
 * Parses the command line and runs the stage from the input to the output. Every stage takes
 * --pad, and an inverse, which TAKES_HARD marks, --stats too.
 */
int stage_main(const struct stage_type *type, const char *summary, unsigned takes, int argc,
               char **argv);

/*
 * For a main with more to set up. After cli_parse(), opens whichever of `in`, `out` and `stats` is
 * not yet open, runs the stage and prints its summary. Failure is left in cli->error.
 */
void stage_tool_run(struct cli *cli, const struct stage_type *type);
