#include <inttypes.h>

#include "base/log.h"
#include "cli/receiving.h"
#include "cli/stage_tool.h"
#include "ofdm-demod/demod_filter.h"
#include "ofdm/ofdm.h"

static void demodulate(struct cli *cli, const struct iq_info *info)
{
    struct demod_filter filter = {
        .settings = {info->sample_rate, cli->iq.offset, cli->mode, .tuned = cli->iq.tune != 0},
        .out = cli->out,
        .stats = &cli->stats,
        .stop = cli->config.options.stop,
        .pad = cli->pad,
    };

    cli_note_unused_frequency(cli, info);
    demod_filter_run(&filter, cli->in, &cli->error);
    if (filter.cut_short && filter.records)
        log_note("the last frame is cut short, and left out; --pad writes what there is of it");
    cli->losses = filter.lost_frames || filter.erased_symbols;
    if (cli->losses)
        log_note("lost %" PRId64 " of %" PRId64 " frames, and %" PRId64 " symbols of the others",
                 filter.lost_frames, filter.records, filter.erased_symbols);
    else
        log_detail("%" PRId64 " records", filter.records);
}

int main(int argc, char **argv)
{
    static const char *const stops[] = {"fft", NULL};
    int stop = AUTO;
    const struct cli_option options[] = {
        {"stop", "fft", "write each symbol's carriers as cf32, not equalised", .integer = &stop,
         .choices = stops},
        {0},
    };
    const struct tool tool = {"ofdm-demod",
                              "find a DVB-T2 signal in IQ samples and equalise its cells",
                              "[FILE]...",
                              TAKES_OPERANDS | TAKES_IQ | TAKES_HARD | TAKES_PAD | TAKES_STATS,
                              .uses = USES_OFDM | USES_TO_RECEIVE,
                              .options = options};
    struct iq_info info;
    struct cli cli;

    if (!cli_parse(&cli, &tool, argc, argv) || !cli_open_iq_input(&cli, &info))
        return cli_finish(&cli);
    cli.config.options.stop = stop != AUTO;
    if (cli.config.options.hard)
        stage_tool_run(&cli, &ofdm_hard_stage);
    else if (cli_open_output(&cli, SINK_BINARY) && cli_open_stats(&cli))
        demodulate(&cli, &info);
    return cli_finish(&cli);
}
