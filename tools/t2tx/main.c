#include "cli/iq.h"
#include "cli/lite_mix.h"
#include "cli/pipeline.h"
#include "cli/plp_inputs.h"
#include "stage/chain.h"
#include "t2tx/t2mi_feed.h"
#include "transmit/transmitter.h"

static void send(struct cli *cli, struct feed *feed, int bandwidth)
{
    if (cli_open_iq_output(cli, bandwidth_sample_rate(bandwidth)))
        transmit(feed, cli_threads(cli), cli->out, &cli->error);
}

static void send_streams(struct cli *cli, bool baseband)
{
    struct plp_inputs inputs = {0};

    if (stages_accept(cli->mode, &cli->error) &&
        cli_open_plp_inputs(cli, baseband ? FEED_BBFRAMES : FEED_TS, &inputs))
        send(cli, inputs.feed, cli->mode->bandwidth);
    plp_inputs_close(&inputs);
}

static void send_with_lite(struct cli *cli, const char *lite_name, bool baseband)
{
    struct feed *feed = lite_mix_open(cli, lite_name, baseband ? FEED_BBFRAMES : FEED_TS);

    if (feed)
        send(cli, feed, cli->mode->bandwidth);
    feed_close(feed);
}

static void send_t2mi(struct cli *cli, int pid, int tx_id)
{
    struct t2mi_reader *reader = t2mi_open(cli->in, pid);
    const struct mode *first;
    struct feed *feed = t2mi_feed_open(reader, cli->mode, tx_id, &first, &cli->error);

    if (feed) { /* the output is opened for the feed's mode, but at a frequency that the user gave
                 */
        int64_t frequency =
            cli_has_setting(cli, "frequency") ? cli->mode->frequency : first->frequency;
        mode_free(cli->mode);
        cli->mode = mode_clone(first);
        cli->mode->frequency = frequency;
        send(cli, feed, first->bandwidth);
    }
    t2mi_report_losses(reader);
    feed_close(feed);
    t2mi_close(reader);
}

int main(int argc, char **argv)
{
    bool print = false, baseband = false, t2mi = false;
    const char *lite = NULL;
    int pid = AUTO, tx_id = 0;
    const struct cli_option options[] = {
        {"print-pipeline", NULL, "print the equivalent pipeline, and do nothing", 'n',
         .flag = &print},
        {"baseband", NULL, "read baseband frames, as bb-enc writes them", .flag = &baseband},
        {"lite", "MODE", "send a T2-Lite signal of this mode in the FEF parts", .text = &lite},
        {"t2mi", NULL, "read a T2-MI feed, which brings its own mode", .flag = &t2mi},
        {"pid", "N", "of T2-MI (default: as the PMT says)", .integer = &pid, .most = 0x1FFE},
        {"tx-id", "N", "obey what T2-MI addresses to this transmitter", .integer = &tx_id,
         .least = 1, .most = 0xFFFF},
        {0},
    };
    const struct tool tool = {
        "t2tx",
        "turn transport streams into a DVB-T2 signal",
        "[FILE]...",
        TAKES_PAD | TAKES_JOBS | TAKES_IQ_OUTPUT | TAKES_BACKOFF | TAKES_MASK | TAKES_OPERANDS,
        USES_ALL,
        options};
    struct cli cli;

    if (!cli_parse(&cli, &tool, argc, argv))
        return cli_finish(&cli);
    if (t2mi && (print || baseband || cli.operand_count > 1))
        error_set(&cli.error, STATUS_USAGE,
                  "--t2mi takes one input, and neither -n nor --baseband");
    else if (!t2mi && (pid != AUTO || tx_id))
        error_set(&cli.error, STATUS_USAGE, "--%s needs --t2mi", tx_id ? "tx-id" : "pid");
    else if (lite && (print || t2mi))
        error_set(&cli.error, STATUS_USAGE, "--lite goes with neither -n nor --t2mi");
    else if (lite)
        send_with_lite(&cli, lite, baseband);
    else if (print)
        cli_print_transmit_pipeline(&cli, baseband);
    else if (!t2mi)
        send_streams(&cli, baseband);
    else if (cli_open_input(&cli))
        send_t2mi(&cli, pid, tx_id);
    return cli_finish(&cli);
}
