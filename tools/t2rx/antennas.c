#include "t2rx/antennas.h"

#include <sys/stat.h>

#include "base/log.h"

struct opening {
    struct cli *cli;
    bool several; /* recordings, which may differ in format and rate */
    struct antenna antennas[MAX_ANTENNAS];
    struct iq_info infos[MAX_ANTENNAS];
    int count, standard_inputs;
};

static bool refuse_count(struct error *err)
{
    return refuse(err, "at most %d antennas can be combined", MAX_ANTENNAS);
}

bool antenna_paths_add(void *context, const char *path, struct error *err)
{
    struct antenna_paths *paths = context;

    if (paths->count == MAX_ANTENNAS)
        return refuse_count(err);
    paths->at[paths->count++] = path;
    return true;
}

/* Each channel reads the files for itself, which a pipe does not allow. */
static bool are_files(const char *const *parts, int count)
{
    struct stat status;

    for (int i = 0; i < count; i++)
        if (strcmp(parts[i], "-") == 0 ||
            (stat(parts[i], &status) == 0 && !S_ISREG(status.st_mode)))
            return false;
    return count > 0;
}

/* Among several recordings, --format and --sample-rate are for those that state none. */
static bool open_channel(struct opening *o, const char *const *parts, int count, int channel)
{
    struct cli *cli = o->cli;
    struct iq_format given, named = iq_format_of_name(count ? parts[0] : NULL);

    if (o->count == MAX_ANTENNAS)
        return refuse_count(&cli->error);
    if (!cli_iq_format(cli, &given))
        return false;
    if (o->several && (named.type || named.container > CONTAINER_RAW))
        given.container = CONTAINER_ANY, given.type = NULL;
    given.sample_rate = o->several ? 0 : given.sample_rate;
    given.channel = channel;
    given.repair = true;

    struct antenna *antenna = &o->antennas[o->count];
    struct iq_info *info = &o->infos[o->count++];
    if (!(antenna->samples = iq_open_parts(parts, count, &given, info, &cli->error)))
        return false;
    antenna->sample_rate = info->sample_rate ? info->sample_rate : cli->iq.sample_rate;
    return cli_iq_offset(cli, info, &antenna->offset);
}

static bool open_recording(struct opening *o, const char *const *parts, int count)
{
    const struct iq_info *info = &o->infos[o->count];
    for (int i = 0; i < count; i++)
        if (strcmp(parts[i], "-") == 0 && o->several && o->standard_inputs++)
            return refuse(&o->cli->error, "standard input can be only one antenna");
    bool all = !o->cli->iq.channel && are_files(parts, count);

    if (!open_channel(o, parts, count, all ? 1 : o->cli->iq.channel))
        return false;
    int channels = all ? MIN(info->channels, 1 + MAX_ANTENNAS - o->count) : 1;
    for (int channel = 2; channel <= channels; channel++)
        if (!open_channel(o, parts, count, channel))
            return false;
    if (all && info->channels > 1)
        log_note("combining %d of the recording's %d channels; --channel picks one", channels,
                 info->channels);
    return true;
}

static bool open_recordings(struct opening *o, const struct antenna_paths *paths)
{
    struct cli *cli = o->cli;

    if (cli->iq.tune != 0 && cli->iq.offset != 0)
        return refuse(&cli->error, "give --tune or --offset, not both");
    if ((cli->operand_count || !paths->count) &&
        !open_recording(o, (const char *const *)cli->operands, cli->operand_count))
        return false;
    for (int i = 0; i < paths->count; i++)
        if (!open_recording(o, &paths->at[i], 1))
            return false;
    return true;
}

bool antennas_open(struct cli *cli, const struct antenna_paths *paths,
                   struct receiver_settings *settings, struct iq_info *info)
{
    struct opening o = {cli, .several = paths->count + (cli->operand_count > 0) > 1};
    bool blind = !cli_gives_mode(cli);
    bool opened = cli_check_receiver_mode(cli, blind) && open_recordings(&o, paths);

    cli->in = o.antennas[0].samples;
    cli->iq.offset = o.antennas[0].offset;
    memcpy(settings->demod.more_antennas, o.antennas + 1, sizeof settings->demod.more_antennas);
    *info = o.infos[0];
    info->sample_rate = o.antennas[0].sample_rate;
    if (opened)
        cli_set_receiver(cli, blind, info, settings);
    return opened;
}

void antennas_close(struct receiver_settings *settings)
{
    for (int i = 0; i < MAX_ANTENNAS - 1; i++)
        source_close(settings->demod.more_antennas[i].samples);
}
