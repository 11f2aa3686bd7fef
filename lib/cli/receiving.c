#include "cli/receiving.h"

#include "base/log.h"
#include "stage/chain.h"

bool cli_gives_mode(const struct cli *cli)
{
    return cli->mode_name || mode_nonstandard_key(cli->mode);
}

void cli_note_unused_frequency(const struct cli *cli, const struct iq_info *info)
{
    if (cli_has_setting(cli, "frequency") && (cli->iq.tune == 0 || info->centre != 0))
        log_note("--frequency has no effect: it only tells --tune the centre of a capture that "
                 "states none");
}

static void note_unused_keys(const struct cli *cli)
{
    struct sink list = {0};

    for (int i = 0; i < cli->setting_count; i++) {
        const char *key = cli->settings[i].key;
        if (strcmp(key, "profile") != 0 && strcmp(key, "bandwidth") != 0 &&
            strcmp(key, "frequency") != 0)
            sink_printf(&list, " --%s %s", key, cli->settings[i].value);
    }
    if (list.held.size)
        log_note("the mode is read from L1, so this has no effect:%.*s", (int)list.held.size,
                 (const char *)list.held.data);
    if (cli->mode_name && !cli->mode_from_environment)
        log_note(
            "the mode is read from L1, so -m gives only the profile and bandwidth to try first");
    buffer_free(&list.held);
}

bool cli_check_receiver_mode(struct cli *cli, bool blind)
{
    if (blind)
        note_unused_keys(cli);
    return blind ||
           (cli_resolve(cli, USES_ALL | USES_TO_RECEIVE) && stages_accept(cli->mode, &cli->error));
}

void cli_set_receiver(const struct cli *cli, bool blind, const struct iq_info *info,
                      struct receiver_settings *settings)
{
    struct demod_settings *demod = &settings->demod;

    cli_note_unused_frequency(cli, info);
    demod->sample_rate = info->sample_rate;
    demod->offset = cli->iq.offset;
    demod->tuned = cli->iq.tune != 0;
    demod->mode = blind ? NULL : cli->mode;
    demod->profile = cli->mode->profile;
    demod->profile_only = cli_has_setting(cli, "profile");
    demod->bandwidth = cli->mode->bandwidth;
    demod->has_bandwidth = cli_has_setting(cli, "bandwidth") || demod->bandwidth != BW_8;
    settings->options = cli->config.options;
    settings->threads = cli_threads(cli);
}

bool cli_open_capture(struct cli *cli, bool blind, struct receiver_settings *settings,
                      struct iq_info *info)
{
    if (!cli_check_receiver_mode(cli, blind) || !cli_open_iq_input(cli, info))
        return false;
    cli_set_receiver(cli, blind, info, settings);
    return true;
}
