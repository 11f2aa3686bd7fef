#include "base/log.h"
#include "chain/registry.h"
#include "chain/transmitter.h"
#include "cli/iq.h"
#include "cli/pipeline.h"
#include "cli/plp_inputs.h"

static void send(struct cli *cli, struct feed *feed, const struct mode *mode)
{
    const char *key = mode_nonstandard_key(mode);

    if (!cli_open_iq_output(cli, bandwidth_sample_rate(mode->bandwidth)))
        return;
    if (key)
        log_note("warning: this value of %s is beyond the standard, and L1 cannot announce it; "
                 "only t2rx with the same mode will decode the signal",
                 key);
    transmit(feed, cli_threads(cli), cli->out, &cli->error);
}

static void send_streams(struct cli *cli, bool baseband)
{
    struct plp_inputs inputs = {0};

    if (stages_accept(cli->mode, &cli->error) &&
        cli_open_plp_inputs(cli, baseband ? FEED_BBFRAMES : FEED_TS, &inputs))
        send(cli, inputs.feed, cli->mode);
    plp_inputs_close(&inputs);
}

int main(int argc, char **argv)
{
    bool print = false, baseband = false;
    const struct cli_option options[] = {
        {"print-pipeline", NULL, "print the equivalent pipeline, and do nothing", 'n',
         .flag = &print},
        {"baseband", NULL, "read baseband frames, as bb-enc writes them", .flag = &baseband},
        {0},
    };
    const struct tool tool = {
        "t2tx",      "turn transport streams into a DVB-T2 signal",
        "[FILE]...", TAKES_PAD | TAKES_JOBS | TAKES_IQ | TAKES_BACKOFF | TAKES_OPERANDS,
        USES_ALL,    options};
    struct cli cli;

    if (!cli_parse(&cli, &tool, argc, argv))
        return cli_finish(&cli);
    if (print)
        cli_print_transmit_pipeline(&cli, baseband);
    else
        send_streams(&cli, baseband);
    return cli_finish(&cli);
}
