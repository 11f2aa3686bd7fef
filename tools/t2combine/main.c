#include "cli/cli.h"
#include "t2combine/combine.h"

static bool open_inputs(struct cli *cli, struct combination *c)
{
    int pipes = 0;

    if (cli->operand_count > MAX_ANTENNAS)
        return refuse(&cli->error, "at most %d inputs can be combined", MAX_ANTENNAS);
    for (int i = 0; i < cli->operand_count; i++)
        if (strcmp(cli->operands[i], "-") == 0 && pipes++)
            return refuse(&cli->error, "standard input can be only one of the inputs");
    for (; c->count < MAX(cli->operand_count, 1); c->count++) {
        c->inputs[c->count] =
            source_open_file(cli->operand_count ? cli->operands[c->count] : NULL, &cli->error);
        if (!c->inputs[c->count])
            return false;
    }
    return true;
}

int main(int argc, char **argv)
{
    const struct tool tool = {"t2combine",
                              "combine the soft cells of several antennas",
                              "[FILE]...",
                              TAKES_PAD | TAKES_OPERANDS,
                              USES_OFDM | USES_TO_RECEIVE,
                              NULL};
    struct combination c = {0};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv) && open_inputs(&cli, &c) &&
        cli_open_output(&cli, SINK_BINARY)) {
        c.pad = cli.pad;
        if (cli.mode_name || cli.setting_count)
            combine_frames(&c, cli.mode, cli.out, &cli.error);
        else
            combine_cells(&c, cli.out, &cli.error);
    }
    for (int i = 0; i < c.count; i++)
        source_close(c.inputs[i]);
    return cli_finish(&cli);
}
