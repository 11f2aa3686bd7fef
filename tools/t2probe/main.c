#include "cli/receiving.h"
#include "t2probe/probe.h"

int main(int argc, char **argv)
{
    struct iq_info capture;
    struct probe_settings settings = {.capture = &capture};
    const struct cli_option options[] = {
        {"json", NULL, "print JSON", .flag = &settings.json},
        {"count", "N", "read N frames (default: about a second)", 'n', .integer = &settings.frames,
         .least = 1, .most = 1e9},
        {0},
    };
    const struct tool tool = {"t2probe", "print the mode and the quality of a DVB-T2 capture",
                              .takes = TAKES_IQ | TAKES_JOBS, .options = options};
    struct receiver_settings receiving = {0};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv) && cli_open_capture(&cli, true, &receiving, &capture) &&
        cli_open_output(&cli, SINK_TEXT))
        run_probe(cli.in, &receiving, &settings, cli.out, &cli.error);
    return cli_finish(&cli);
}
