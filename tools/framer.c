#include "cli/plp_inputs.h"
#include "cli/stage_tool.h"
#include "transmit/transmitter.h"

int main(int argc, char **argv)
{
    struct stop_option stop;
    const struct tool tool = {"framer",    "build T2 frames from L1 signalling and the PLPs",
                              "[FILE]...", TAKES_PAD | TAKES_OPERANDS,
                              USES_FRAME,  stop_option_add(&stop, "framer")};
    struct plp_inputs inputs = {0};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv) && cli_open_plp_inputs(&cli, FEED_CELLS, &inputs) &&
        cli_open_output(&cli, SINK_BINARY))
        build_frames(inputs.feed, stop_option_point(&stop), cli.out, &cli.error);
    plp_inputs_close(&inputs);
    return cli_finish(&cli);
}
