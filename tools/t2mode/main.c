#include "base/log.h"
#include "cli/cli.h"
#include "mode/conformance.h"
#include "mode/presets.h"
#include "stage/chain.h"
#include "stage/describe.h"
#include "t2mode/random_mode.h"

struct choices {
    bool list, json, records, check;
    int64_t seed;
    int plps;
};

static void print_violation(void *context, const char *text)
{
    (void)context;
    log_error("%s", text);
}

static void print(struct cli *cli, const struct choices *c, const struct mode *mode)
{
    struct json json = {.sink = cli->out};

    if (c->check) {
        if (mode_violations(mode, print_violation, NULL))
            cli->error.status = STATUS_INPUT;
    } else if (c->json) {
        json_begin(&json, NULL);
        describe_mode_json(mode, &json);
        json_end(&json);
    } else if (c->records) {
        describe_records(mode, mode == cli->mode ? cli->config.plp : mode->plps, cli->out);
    } else {
        describe_mode(mode, cli->out);
    }
}

static void run(struct cli *cli, const struct choices *c)
{
    if (c->list) {
        for (const struct preset *preset = presets; preset->name; preset++)
            sink_printf(cli->out, "%s\n", preset->name);
    } else if (c->seed != AUTO) {
        struct mode *mode = mode_random(c->seed, c->plps);
        print(cli, c, mode);
        mode_free(mode);
    } else {
        print(cli, c, cli->mode);
        if (!c->check)
            mode_warn(cli->mode);
    }
}

int main(int argc, char **argv)
{
    struct choices c = {.seed = AUTO, .plps = 1};
    const struct cli_option options[] = {
        {"list", NULL, "print the names of the presets", 'l', .flag = &c.list},
        {"check", NULL, "print only the rules of the standard that it breaks", .flag = &c.check},
        {"json", NULL, "print JSON", .flag = &c.json},
        {"records", NULL, "print a table of each stage's record sizes", .flag = &c.records},
        {"random", "SEED", "generate a mode with short frames", .integer64 = &c.seed,
         .most = 0x1p63},
        {"plps", "N", "with this many PLPs", .integer = &c.plps, .least = 1, .most = 100},
        {0},
    };
    const struct tool tool = {"t2mode", "check a mode and print it in full",
                              "[MODE]", TAKES_MODE_OPERAND,
                              USES_ALL, options};
    struct cli cli;

    if (!cli_parse(&cli, &tool, argc, argv))
        return cli_finish(&cli);
    if (c.check && (c.list || c.json || c.records))
        error_set(&cli.error, STATUS_USAGE,
                  "--check goes with none of --list, --json and --records");
    else if (stages_accept(cli.mode, &cli.error) && cli_open_output(&cli, SINK_TEXT))
        run(&cli, &c);
    return cli_finish(&cli);
}
