/* A stage as a whole tool. */
#pragma once

#include "cli/cli.h"
#include "stage/test_point.h"

/* The option --stop, which names an inner test point of a tool or gives its V&V number. */
struct stop_option {
    const char *names[2 * TP_COUNT];
    enum test_point points[2 * TP_COUNT];
    int chosen;
    struct cli_option options[2];
};

/* The options for a `struct tool`, which are none where that tool has no inner point. */
const struct cli_option *stop_option_add(struct stop_option *stop, const char *tool);

/* After cli_parse(). */
enum test_point stop_option_point(const struct stop_option *stop);

/*
 * Parses the command line and runs the stage from the input to the output. Every stage takes
 * --pad; one with inner test points, --stop; and an inverse, which TAKES_HARD marks, --stats.
 */
int stage_main(const struct stage_type *type, const char *summary, unsigned takes, int argc,
               char **argv);

/*
 * For a main with more to set up. After cli_parse(), opens whichever of `in`, `out` and `stats` is
 * not yet open, runs the stage and prints its summary. Failure is left in cli->error.
 */
void stage_tool_run(struct cli *cli, const struct stage_type *type);

/* The main of a stage that holds an LDPC decoder: it takes --trace too. `passes` is the default. */
int decoder_main(const struct stage_type *type, const char *summary, unsigned takes, int passes,
                 int argc, char **argv);
