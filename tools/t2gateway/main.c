#include "cli/lite_mix.h"
#include "cli/plp_inputs.h"
#include "t2gateway/gateway.h"
#include "t2gateway/piping.h"

#define UNIX_TIME_OF_2000 946684800
enum { LEAP_SECONDS_SINCE_2000 = 5 }; /* the last was at the end of 2016 */

static bool accepts(struct cli *cli, bool null_timestamps, int64_t start)
{
    const char *key = mode_nonstandard_key(cli->mode);

    if (null_timestamps && start)
        return refuse(&cli->error, "give --start or --null-timestamps, not both");
    if (!bandwidth_is_standard(cli->mode->bandwidth))
        return refuse(&cli->error, "T2-MI knows only bandwidths of 1.7, 5, 6, 7, 8 and 10 MHz");
    return !key ||
           refuse(&cli->error,
                  "this value of %s is beyond the standard, and L1 cannot tell it to a modulator",
                  key);
}

static void run(struct cli *cli, struct feed *feed, int pid, bool null_timestamps, int64_t start)
{
    struct t2mi_timestamp first = {cli->mode->bandwidth, .is_null = null_timestamps};

    if (start) {
        first.utco = LEAP_SECONDS_SINCE_2000;
        first.seconds = start - UNIX_TIME_OF_2000 + first.utco;
    }
    if (feed && cli_open_output(cli, SINK_BINARY))
        gateway_run(feed, pid, first, cli->out, &cli->error);
}

int main(int argc, char **argv)
{
    bool baseband = false, null_timestamps = false;
    const char *lite = NULL;
    int pid = PIPING_USUAL_PID;
    int64_t start = 0;
    const struct cli_option options[] = {
        {"baseband", NULL, "read baseband frames, as bb-enc writes them", .flag = &baseband},
        {"lite", "MODE", "send a T2-Lite signal of this mode in the FEF parts", .text = &lite},
        {"pid", "N", "of T2-MI (0x1000)", .integer = &pid, .least = PIPING_FIRST_PID,
         .most = 0x1FFE},
        {"start", "TIME", "absolute timestamps, from this Unix time on", .integer64 = &start,
         .least = UNIX_TIME_OF_2000, .most = 1e12},
        {"null-timestamps", NULL, "for a modulator that is in no SFN", .flag = &null_timestamps},
        {0},
    };
    const struct tool tool = {"t2gateway", "turn transport streams into a T2-MI feed",
                              "[FILE]...", TAKES_PAD | TAKES_OPERANDS,
                              USES_ALL,    options};
    struct plp_inputs inputs = {0};
    struct cli cli;

    if (!cli_parse(&cli, &tool, argc, argv) || !accepts(&cli, null_timestamps, start))
        return cli_finish(&cli);
    enum feed_input kind = baseband ? FEED_BBFRAMES : FEED_TS;
    if (lite)
        inputs.feed = lite_mix_open(&cli, lite, kind);
    else
        cli_open_plp_inputs(&cli, kind, &inputs);
    run(&cli, inputs.feed, pid, null_timestamps, start);
    plp_inputs_close(&inputs);
    return cli_finish(&cli);
}
