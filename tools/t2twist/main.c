#include "cli/cli.h"
#include "t2twist/twist.h"

static void print_twist(const struct bit_layout *layout, struct sink *out)
{
    for (int column = 0; column < layout->columns; column++)
        sink_printf(out, "%s%d", column ? "," : "", layout->twist[column]);
    sink_printf(out, "\n");
}

static void print_conflicts(const struct twist_test *test, int code, struct sink *out)
{
    const struct code_size *size = test->codes[code];

    sink_printf(out, "%d conflicts in the %s code of rate %s and %d bits, ",
                twist_conflicts(test, code), code_names[size->family], rate_names[size->rate],
                size->n);
    if (test->layout.columns == 1) {
        sink_printf(out, "in cells of %d bits with no columns\n", test->row_bits);
        return;
    }
    sink_printf(out, "in %d columns twisted by ", test->layout.columns);
    print_twist(&test->layout, out);
}

int main(int argc, char **argv)
{
    bool search = false, all_rates = false;
    const struct cli_option options[] = {
        {"all-rates", NULL, "take every code of this family and length", 'a', .flag = &all_rates},
        {"search", NULL, "find a twist with no conflicts", .flag = &search},
        {0},
    };
    const struct tool tool = {"t2twist", "score a column twist, or search for one",
                              .takes = TAKES_NO_OPERAND, .uses = USES_CODE | USES_CELLS,
                              .options = options};
    struct twist_test test;
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv) &&
        twist_test_of(cli.config.plp, all_rates, &test, &cli.error) &&
        (!search || twist_search(&test, &cli.error)) && cli_open_output(&cli, SINK_TEXT)) {
        if (search) {
            sink_printf(cli.out, "twist = ");
            print_twist(&test.layout, cli.out);
        }
        for (int code = 0; code < test.code_count; code++)
            print_conflicts(&test, code, cli.out);
    }
    return cli_finish(&cli);
}
