#include <math.h>

#include "base/log.h"
#include "cli/cli.h"
#include "mode/buffer_plan.h"
#include "t2pace/advice.h"
#include "t2pace/play.h"

static bool settle_options(struct cli *cli, struct playout *playout, bool loop, double bit_rate)
{
    const struct plp *plp = cli->config.plp;
    double capacity = plp_capacity(cli->mode, plp);

    if (loop && playout->rounds)
        return refuse(&cli->error, "give --loop or --rounds, not both");
    playout->rounds = loop ? INT64_MAX : MAX(playout->rounds, 1);
    playout->pad = cli->pad;
    playout->pace = bit_rate > 0 ? (struct pace){bit_rate, bit_rate}
                                 : (struct pace){plp_input_rate(cli->mode, plp), capacity};
    if (bit_rate == 0 && cli_has_setting(cli, "ts-rate") &&
        fabs(playout->pace.rate - plp->ts_rate) > 1)
        return refuse(&cli->error,
                      "without npd or issy the PLP takes %.0f bit/s, whatever --ts-rate says; "
                      "--bit-rate gives any rate",
                      capacity);
    log_detail("the output has %.3f bit/s", playout->pace.rate);
    return true;
}

static bool check_input(struct cli *cli, const struct playout *playout)
{
    return playout->rounds == 1 || source_seek(cli->in, 0) ||
           refuse(&cli->error, "only a file can be repeated, and %s is none", cli->in->name);
}

int main(int argc, char **argv)
{
    struct playout playout = {0};
    double bit_rate = 0;
    bool loop = false;
    const struct cli_option options[] = {
        {"loop", NULL, "repeat the file for ever", .flag = &loop},
        {"rounds", "N", "play the file N times", .integer64 = &playout.rounds, .least = 1,
         .most = 1e15},
        {"live", NULL, "send null packets while the input stalls", .flag = &playout.live},
        {"bit-rate", "BIT/S", "of the output (default: the PLP's)", .real = &bit_rate, .least = 1e4,
         .most = 1e9},
        {0},
    };
    const struct tool tool = {"t2pace", "give a transport stream the exact rate of a PLP",
                              NULL,     TAKES_PAD,
                              USES_ALL, options};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv) && settle_options(&cli, &playout, loop, bit_rate) &&
        cli_open_input(&cli) && check_input(&cli, &playout) && cli_open_output(&cli, SINK_BINARY) &&
        play(&playout, cli.in, cli.out, &cli.error) && playout.too_fast)
        report_too_fast(cli.mode, playout.rates, MIN(playout.pace.rate, playout.pace.useful_rate),
                        &cli.error);
    return cli_finish(&cli);
}
