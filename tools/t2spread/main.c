#include <limits.h>

#include "cli/cli.h"
#include "mode/geometry.h"
#include "t2spread/spread.h"

enum { PUBLISHED_DISTANCE = 5 };

static void print_spread(const struct symil_design *design, const struct spread_test *test,
                         struct sink *out)
{
    struct spread spread = spread_of(design, test);

    sink_printf(out, "C = %.2f for %d cells and D = %d; N(d) =", spread.score, test->cells,
                test->distance);
    for (int d = 0; d < test->distance; d++)
        sink_printf(out, " %.10g", spread.pairs[d]);
    sink_printf(out, "\n");
}

static void print_codes(const struct symil_design *design, struct sink *out)
{
    sink_printf(out, "symil-codes = ");
    for (int code = 0; code < design->code_count; code++)
        for (int i = 0; i < design->bits - 1; i++)
            sink_printf(out, "%s%d", i ? "," : code ? "/" : "", design->codes[code][i]);
    sink_printf(out, "\n");
}

int main(int argc, char **argv)
{
    struct spread_test test = {.distance = PUBLISHED_DISTANCE};
    int tries = 0;
    int64_t seed = 1;
    const struct cli_option options[] = {
        {"distance", "D", "cells this far apart or less are neighbours (5)", 'D',
         .integer = &test.distance, .least = 1, .most = SPREAD_MAX_DISTANCE},
        {"search", "N", "try N other codes, and print the best", .integer = &tries, .least = 1,
         .most = INT_MAX},
        {"seed", "S", "of the search (1)", .integer64 = &seed},
        {0},
    };
    const struct tool tool = {"t2spread", "score a symbol interleaver, or search for a better one",
                              "",         TAKES_CELLS | TAKES_NO_OPERAND,
                              USES_OFDM,  options};
    struct symil_design design;
    struct cli cli;

    if (!cli_parse(&cli, &tool, argc, argv))
        return cli_finish(&cli);
    test.cells = cli.config.options.cells ? cli.config.options.cells : geometry_of(cli.mode).c_data;
    if (symil_design_of(cli.mode, &design, &cli.error) &&
        symil_check_cells(&design, test.cells, &cli.error) && cli_open_output(&cli, SINK_TEXT)) {
        if (tries) {
            spread_search(&design, &test, tries, (uint64_t)seed);
            print_codes(&design, cli.out);
        }
        print_spread(&design, &test, cli.out);
    }
    return cli_finish(&cli);
}
