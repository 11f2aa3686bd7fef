#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "bicm/stages.h"
#include "cli/pipeline.h"
#include "cli/receiving.h"
#include "receive/data_aided.h"
#include "t2rx/antennas.h"
#include "t2rx/run.h"
#include "t2rx/stop_signal.h"
#include "t2rx/summary.h"

struct choices {
    struct receiver_settings receiving;
    struct plp_output_settings writing;
    struct antenna_paths antennas;
    const char *trace_path;
    double block_microseconds;
    bool iterative, print;
};

static bool open_outputs(struct cli *cli, struct plp_output_settings *writing)
{
    const char *directory = writing->directory;

    if (directory && mkdir(directory, 0777) != 0 && errno != EEXIST)
        return fail(&cli->error, "%s: %s", directory, strerror(errno));
    if (!directory && !cli_open_output(cli, SINK_BINARY))
        return false;
    writing->out = cli->out;
    writing->plp_id = cli->plp_id;
    writing->keep_errors = cli->config.options.keep_errors;
    return cli_open_stats(cli);
}

static bool check_options(struct cli *cli, struct choices *c)
{
    struct receiver_settings *r = &c->receiving;

    r->block_time = c->block_microseconds * 1e-6;
    if (c->writing.directory && (cli->plp_id != AUTO || cli->output_path || c->print))
        return refuse(&cli->error, "--all goes with none of -p, -o and -n");
    if (c->print && c->antennas.count)
        return refuse(&cli->error, "-n takes no --antenna; t2combine(1) shows that pipeline");
    if (r->block_time && r->decoders > 1)
        return refuse(&cli->error, "--block-time models one decoder, not %d", r->decoders);
    if (r->no_interrupt && !r->decoders && !r->block_time)
        return refuse(&cli->error, "--no-interrupt needs --decoders or --block-time");
    if (c->print && r->effort && r->effort != DATA_AIDED_PASSES)
        log_note("a pipeline makes no data-aided passes, so --effort is left out");
    if (c->print && (r->decoders || r->block_time || c->trace_path))
        log_note(
            "a pipeline shares no decoder, so --decoders, --block-time and --trace are left out");
    else if (cli->jobs && (r->decoders || r->block_time))
        log_note("-j has no effect with %s", r->decoders ? "--decoders" : "--block-time");
    return true;
}

/* A run that cannot begin has a summary too, unless the command line is at fault. */
static void report_unopened(struct cli *cli, const char *reason)
{
    struct error failure = cli->error;

    for (int i = 0; i < cli->operand_count; i++)
        if (strcmp(cli->operands[i], "-") != 0 && access(cli->operands[i], F_OK) != 0)
            return; /* two names may be swapped, and --stats would overwrite the capture */
    if (failure.status == STATUS_INPUT && cli_open_stats(cli))
        summary_write(&(struct run_summary){.report.reason = reason}, NULL, &failure, &cli->stats);
    cli->error = failure;
}

static void run(struct cli *cli, struct choices *c)
{
    struct json trace = {0};
    struct iq_info info;

    stop_signal_catch();
    if (!antennas_open(cli, &c->antennas, &c->receiving, &info)) {
        report_unopened(cli, stop_signal_came() ? "interrupted" : "bad-input");
        return;
    }
    if (!open_outputs(cli, &c->writing)) {
        report_unopened(cli, "bad-output");
        return;
    }
    if (c->trace_path && !(trace.sink = sink_open_file(c->trace_path, SINK_TEXT, &cli->error)))
        return;
    c->receiving.trace = &trace;
    t2rx_run(cli->in, info.counts, &c->receiving, &c->writing, &cli->stats, &cli->losses,
             &cli->error);
    sink_close(trace.sink, &cli->error);
}

int main(int argc, char **argv)
{
    struct choices c = {.receiving.effort = DATA_AIDED_PASSES};
    const struct cli_option options[] = {
        {"all", "DIR", "write every PLP, as DIR/plpID.ts", .text = &c.writing.directory},
        {"no-merge", NULL, "leave the common PLP's packets out", .flag = &c.writing.no_merge},
        {"baseband", NULL, "write baseband frames, as bch-dec does", .flag = &c.writing.baseband},
        {"antenna", "FILE", "one of several recordings to combine", .parse = antenna_paths_add,
         .context = &c.antennas},
        {"iterative", NULL, "demap iteratively where a block fails to decode",
         .flag = &c.iterative},
        {"effort", "N", "the most data-aided passes for a frame (8)",
         .integer = &c.receiving.effort, .least = 0, .most = 100},
        {"decoders", "N", "decoders that L1 and the PLPs share", .integer = &c.receiving.decoders,
         .least = 1, .most = 256},
        {"block-time", "US", "one decoder on the signal's clock, so long for 64800 bits",
         .real = &c.block_microseconds, .least = 1, .most = 1e6},
        {"no-interrupt", NULL, "let L1 wait for the block in progress",
         .flag = &c.receiving.no_interrupt},
        {"trace", "FILE", "write their schedule as JSON Lines", .text = &c.trace_path},
        {"print-pipeline", NULL, "print the equivalent pipeline, and do nothing", 'n',
         .flag = &c.print},
        {0},
    };
    const struct tool tool = {
        "t2rx",
        "decode a DVB-T2 capture",
        "[FILE]...",
        .takes = TAKES_IQ | TAKES_STATS | TAKES_JOBS | TAKES_LDPC | TAKES_METRIC | TAKES_PASSES |
                 TAKES_KEEP | TAKES_ANY_PLP | TAKES_OPERANDS,
        .options = options,
    };
    struct cli cli;

    if (!cli_parse(&cli, &tool, argc, argv))
        return cli_finish(&cli);
    if (c.iterative && !cli.config.options.passes)
        cli.config.options.passes = BICM_ID_PASSES;
    if (!check_options(&cli, &c))
        return cli_finish(&cli);
    if (c.print)
        cli_print_receive_pipeline(&cli, c.writing.baseband, !cli_gives_mode(&cli));
    else
        run(&cli, &c);
    antennas_close(&c.receiving);
    int status = cli_finish(&cli);
    stop_signal_raise();
    return status;
}
