#include "ofdm/ofdm.h"
#include "cli/iq.h"
#include "cli/stage_tool.h"
#include "mode/tables.h"

static bool open_output(struct cli *cli)
{
    if (!cli->config.options.stop)
        return cli_open_iq_output(cli, bandwidth_sample_rate(cli->mode->bandwidth));
    if (cli->iq.format || cli->iq.sample_rate || cli->iq.offset)
        return refuse(&cli->error,
                      "--stop pilots writes carriers as cf32, so IQ options do not apply");
    return cli_open_output(cli, SINK_BINARY);
}

int main(int argc, char **argv)
{
    static const char *const stops[] = {"pilots", NULL};
    int stop = AUTO;
    const struct cli_option options[] = {
        {"stop", "pilots", "write the carriers of each symbol", .integer = &stop, .choices = stops},
        {0},
    };
    const struct tool tool = {"ofdm",
                              "modulate T2 frames",
                              NULL,
                              TAKES_PAD | TAKES_IQ_OUTPUT | TAKES_BACKOFF,
                              ofdm_stage.uses,
                              options};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv)) {
        cli.config.options.stop = stop != AUTO;
        if (cli_open_input(&cli) && open_output(&cli))
            stage_tool_run(&cli, &ofdm_stage);
    }
    return cli_finish(&cli);
}
