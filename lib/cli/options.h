/* Between the parts of cli/: the options that one tool takes. */
#pragma once

#include "cli/cli.h"

enum { MAX_OPTIONS = 128 };

struct option_set {
    struct cli_option options[MAX_OPTIONS];
    int count;
    bool help, version, quiet, verbose;
    const char *help_topic; /* NAME of --help=NAME */
};

/* The tool's own options and then the shared ones that it takes, aimed at `cli` and `set`. */
void options_collect(struct option_set *set, const struct tool *tool, struct cli *cli);

bool options_have(const struct option_set *set, const char *name);

bool option_assign(const struct cli_option *option, const char *value, struct error *err);

/* One a line: the named values of an option or a key, if it has any. */
void options_print_values(const struct option_set *set, const char *name, struct sink *out);

void options_print_help(const struct option_set *set, const struct tool *tool, struct sink *out);
