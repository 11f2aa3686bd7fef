#include "cli/receiving.h"

#include "stage/chain.h"

bool cli_gives_mode(const struct cli *cli)
{
    return cli->mode_name || mode_nonstandard_key(cli->mode);
}

static bool complete_mode(struct cli *cli)
{
    return cli_resolve(cli, USES_ALL | USES_TO_RECEIVE) && stages_accept(cli->mode, &cli->error);
}

bool cli_open_capture(struct cli *cli, bool blind, struct receiver_settings *settings,
                      struct iq_info *info)
{
    if ((!blind && !complete_mode(cli)) || !cli_open_iq_input(cli, info))
        return false;
    settings->demod = (struct demod_settings){
        .sample_rate = info->sample_rate,
        .offset = cli->iq.offset,
        .mode = blind ? NULL : cli->mode,
    };
    if (blind && !info->sample_rate && cli->mode->bandwidth != BW_8)
        settings->demod.sample_rate = bandwidth_sample_rate(cli->mode->bandwidth);
    settings->options = cli->config.options;
    settings->threads = cli_threads(cli);
    return true;
}
