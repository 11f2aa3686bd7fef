#include "cli/plp_inputs.h"

#include <sys/stat.h>

#include "baseband/encoder.h"
#include "baseband/splitter.h"
#include "mode/conformance.h"

bool cli_check_operand_count(struct cli *cli, int plps)
{
    int dashes = 0;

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

bool cli_check_plp_operands(struct cli *cli)
{
    return cli_check_operand_count(cli, cli->mode->plp_count);
}

/* Before the output is opened. A pipe can be opened only once, and so is left for later. */
static bool try_file(const char *path, struct error *err)
{
    struct stat status;

    if (!*path || (stat(path, &status) == 0 && !S_ISREG(status.st_mode)))
        return true;
    struct source *source = source_open_file(path, err);
    source_close(source);
    return source != NULL;
}

/*
 * Transport streams for the data PLPs alone are split, and so fill the common PLPs too (annex D).
 */
static bool splits(const struct cli *cli, enum feed_input kind)
{
    int data = 0;

    for (int i = 0; i < cli->mode->plp_count; i++)
        data += cli->mode->plps[i].type != PLP_COMMON;
    return kind == FEED_TS && data >= 2 && data < cli->mode->plp_count &&
           cli->operand_count == data;
}

bool cli_open_inputs_of(struct cli *cli, const struct mode *mode, int first_operand,
                        enum feed_input kind, struct plp_inputs *inputs)
{
    struct error *err = &cli->error;
    bool split = splits(cli, kind);

    for (int i = 0, operand = first_operand; i < mode->plp_count; i++) {
        if (kind == FEED_TS && !bb_encoder_accepts(&mode->plps[i], err))
            return false;
        if (split && mode->plps[i].type == PLP_COMMON)
            continue;
        const char *path = cli->operand_count ? cli->operands[operand++] : NULL;
        if (!(inputs->sources[i] = source_open_file(path, err)))
            return false;
    }
    if (split)
        splitter_open(mode, inputs->sources, cli->pad);
    if (!try_file(mode->aux_file, err) || !try_file(mode->fef_file, err))
        return false;
    mode_warn(mode);
    inputs->feed = feed_open(mode, inputs->sources, kind, cli->pad);
    return true;
}

bool cli_open_plp_inputs(struct cli *cli, enum feed_input kind, struct plp_inputs *inputs)
{
    return (splits(cli, kind) || cli_check_plp_operands(cli)) &&
           cli_open_inputs_of(cli, cli->mode, 0, kind, inputs);
}

void plp_inputs_close(struct plp_inputs *inputs)
{
    feed_close(inputs->feed);
    for (int i = 0; i < MAX_PLPS; i++)
        source_close(inputs->sources[i]);
}
