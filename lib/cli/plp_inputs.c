#include "cli/plp_inputs.h"

bool cli_check_plp_operands(struct cli *cli)
{
    int plps = cli->mode->plp_count, dashes = 0;

    for (int i = 0; i < cli->operand_count; i++)
        dashes += strcmp(cli->operands[i], "-") == 0;
    if (dashes > 1)
        return refuse(&cli->error, "only one PLP can have standard input");
    return MAX(cli->operand_count, 1) == plps ||
           refuse(&cli->error,
                  "the mode has %d PLP%s, and %d input%s named; give one for each "
                  "PLP, in the mode's order",
                  plps, plural(plps), cli->operand_count,
                  cli->operand_count == 1 ? " is" : "s are");
}

bool cli_open_plp_inputs(struct cli *cli, enum feed_input kind, struct plp_inputs *inputs)
{
    if (!cli_check_plp_operands(cli))
        return false;
    for (int i = 0; i < cli->mode->plp_count; i++) {
        inputs->sources[i] =
            source_open_file(cli->operand_count ? cli->operands[i] : NULL, &cli->error);
        if (!inputs->sources[i])
            return false;
    }
    inputs->feed = feed_open(cli->mode, inputs->sources, kind, cli->pad);
    return true;
}

void plp_inputs_close(struct plp_inputs *inputs)
{
    feed_close(inputs->feed);
    for (int i = 0; i < MAX_PLPS; i++)
        source_close(inputs->sources[i]);
}
