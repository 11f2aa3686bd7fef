#include "ofdm/ofdm.h"
#include "cli/iq.h"
#include "cli/stage_tool.h"
#include "mode/tables.h"
#include "ofdm/inner_points.h"

static bool open_output(struct cli *cli)
{
    if (!cli->config.options.stop)
        return cli_open_iq_output(cli, bandwidth_sample_rate(cli->mode->bandwidth));
    if (cli->iq.format || cli->iq.sample_rate || cli->iq.offset || cli->iq.mask)
        return refuse(&cli->error, "--stop writes cf32, so IQ options do not apply");
    return cli_open_output(cli, SINK_BINARY);
}

int main(int argc, char **argv)
{
    struct stop_option stop;
    const struct tool tool = {"ofdm",
                              "modulate T2 frames",
                              NULL,
                              TAKES_PAD | TAKES_IQ_OUTPUT | TAKES_BACKOFF | TAKES_MASK,
                              ofdm_stage.uses,
                              stop_option_add(&stop, "ofdm")};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv)) {
        cli.config.options.stop = stop_option_point(&stop);
        if (cli_open_input(&cli) && open_output(&cli))
            stage_tool_run(&cli, cli.config.options.stop ? &ofdm_inner_stage : &ofdm_stage);
    }
    return cli_finish(&cli);
}
