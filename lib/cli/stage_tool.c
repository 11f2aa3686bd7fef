#include "cli/stage_tool.h"

#include <inttypes.h>

#include "base/log.h"
#include "stage/filter.h"

const struct cli_option *stop_option_add(struct stop_option *stop, const char *tool)
{
    int count = 0;

    *stop = (struct stop_option){.chosen = AUTO};
    for (int by_number = 0; by_number < 2; by_number++)
        for (int point = 0; point < TP_COUNT; point++) {
            const struct test_point_info *info = &test_points[point];
            if (!info->stop || strcmp(info->tool, tool) != 0 || (by_number && !info->number))
                continue;
            stop->names[count] = by_number ? info->number : info->stop;
            stop->points[count++] = point;
        }
    if (count)
        stop->options[0] = (struct cli_option){"stop", "POINT", "write an inner test point instead",
                                               .integer = &stop->chosen, .choices = stop->names};
    return stop->options;
}

enum test_point stop_option_point(const struct stop_option *stop)
{
    return stop->chosen == AUTO ? TP_NONE : stop->points[stop->chosen];
}

static void report(struct cli *cli, const struct filter *filter)
{
    const struct tally *total = &filter->total;

    cli->losses = total->lost_blocks || total->bad_packets;
    if (cli->losses && total->packets + total->bad_packets)
        log_note("lost %" PRId64 " of %" PRId64 " blocks; %" PRId64 " good packets, %" PRId64
                 " damaged",
                 total->lost_blocks, total->blocks, total->packets, total->bad_packets);
    else if (cli->losses)
        log_note("lost %" PRId64 " of %" PRId64 " blocks", total->lost_blocks, total->blocks);
    else
        log_detail("%" PRId64 " records", filter->records);
}

void stage_tool_run(struct cli *cli, const struct stage_type *type)
{
    struct filter filter = {
        .type = type,
        .config = &cli->config,
        .stats = &cli->stats,
        .pad = cli->pad,
        .threads = cli->jobs, /* the pipeline's other tools have a use for the other processors */
    };

    cli->config.options.pad = cli->pad;
    /* A stage may refuse the mode, and should do so before the output is truncated. */
    filter.stage = type->open(&cli->config, &cli->error);
    if (filter.stage && (cli->in || cli_open_input(cli)) &&
        (cli->out || cli_open_output(cli, SINK_BINARY)) &&
        (cli->stats.sink || cli_open_stats(cli))) {
        filter.in = cli->in;
        filter.out = cli->out;
        filter_run(&filter, &cli->error);
        report(cli, &filter);
    }
    stage_close(filter.stage);
}

int stage_main(const struct stage_type *type, const char *summary, unsigned takes, int argc,
               char **argv)
{
    struct stop_option stop;
    struct tool tool = {type->name, summary, .takes = takes | TAKES_PAD, .uses = type->uses,
                        .options = stop_option_add(&stop, type->name)};
    struct cli cli;

    if (takes & TAKES_HARD) {
        tool.takes |= TAKES_STATS;
        tool.uses |= USES_TO_RECEIVE;
    }
    if (cli_parse(&cli, &tool, argc, argv)) {
        cli.config.options.stop = stop_option_point(&stop);
        stage_tool_run(&cli, type);
    }
    return cli_finish(&cli);
}

/* The trace numbers the blocks as one decoder meets them. */
static void run_traced(struct cli *cli, const struct stage_type *type, const char *path)
{
    struct json trace = {0};

    if (cli_open_input(cli) && (trace.sink = sink_open_file(path, SINK_TEXT, &cli->error))) {
        cli->config.options.trace = &trace;
        cli->jobs = 1;
        stage_tool_run(cli, type);
        cli->config.options.trace = NULL;
    }
    sink_close(trace.sink, &cli->error);
}

int decoder_main(const struct stage_type *type, const char *summary, unsigned takes, int passes,
                 int argc, char **argv)
{
    const char *trace_path = NULL;
    const struct cli_option options[] = {
        {"trace", "FILE", "write a JSON line for each iteration", .text = &trace_path},
        {0},
    };
    const struct tool tool = {type->name, summary,
                              .takes = takes | TAKES_PAD | TAKES_STATS | TAKES_LDPC | TAKES_JOBS,
                              .uses = type->uses | USES_TO_RECEIVE, .options = options};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv)) {
        if (!cli.config.options.passes)
            cli.config.options.passes = passes;
        if (trace_path)
            run_traced(&cli, type, trace_path);
        else
            stage_tool_run(&cli, type);
    }
    return cli_finish(&cli);
}
