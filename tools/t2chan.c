#include <math.h>

#include "channel/cell_channel.h"
#include "channel/iq_channel.h"
#include "cli/channel.h"
#include "cli/iq.h"

struct request {
    int medium;
    int64_t seed;
    const char *out_format;
    double out_rate, power_db;
    bool ragged;
};

/* The output is like the input, but for what --out-format or the output's name says. */
static bool open_output(struct cli *cli, const struct request *request, const struct iq_info *info,
                        struct iq_channel *channel)
{
    struct iq_format named = iq_format_of_output(cli->output_path);
    struct iq_format same = {info->container, .type = info->type};
    struct iq_output output = {.in_rate = iq_channel_out_rate(channel), .ragged = request->ragged};

    if (request->out_format && !iq_format_parse(request->out_format, &output.format, &cli->error))
        return false;
    iq_format_complete(&output.format, &named);
    if (same.container >= CONTAINER_SIGMF)
        same.container = CONTAINER_RAW;
    if (!output.format.container && !output.format.type)
        output.format = same;
    output.format = iq_output_format(cli->output_path, &output.format);
    output.format.centre = info->centre;

    channel->normalise = !isnan(cli->iq.backoff) || (samples_are_floats(info->type) &&
                                                     !samples_are_floats(output.format.type));
    output.backoff = cli->iq.backoff;
    output.keeps_level = !channel->normalise;
    cli->out = iq_open_output(cli->output_path, &output, &cli->error);
    return cli->out != NULL;
}

static void run_iq(struct cli *cli, const struct request *request, struct iq_channel *channel)
{
    struct source *second = NULL;
    struct iq_info info, second_info;
    struct iq_format given;

    if (!cli_iq_format(cli, &given) ||
        !cli_open_iq_parts(cli, MIN(cli->operand_count, 1), &given, &info))
        return;
    if (cli->operand_count == 2 &&
        !(second = iq_open_file(cli->operands[1], &given, &second_info, &cli->error)))
        return;
    channel->in_rate = info.sample_rate;
    channel->out_rate = request->out_rate;
    channel->offset = cli->iq.offset;
    channel->power = isnan(request->power_db) ? 0 : from_db(request->power_db);
    if (second && second_info.sample_rate > 0 && info.sample_rate > 0 &&
        second_info.sample_rate != info.sample_rate)
        error_set(&cli->error, STATUS_INPUT, "the two inputs differ in their sample rates");
    else if (iq_channel_check(channel, second, &cli->error) &&
             open_output(cli, request, &info, channel))
        iq_channel_run(channel, cli->in, second, cli->out, &cli->error);
    source_close(second);
}

static bool check_not_iq(struct cli *cli, const struct request *request)
{
    return !(cli->iq.format || cli->iq.sample_rate > 0 || cli->iq.offset != 0 ||
             cli->iq.tune != 0 || cli->iq.channel || cli->iq.skip_bytes ||
             !isnan(cli->iq.backoff) || request->out_format || request->out_rate > 0 ||
             !isnan(request->power_db) || request->ragged) ||
           refuse(&cli->error, "formats, rates and levels are for IQ, not for cells or bits");
}

static void run(struct cli *cli, const struct request *request,
                const struct channel_settings *settings)
{
    bool iq = request->medium == MEDIUM_IQ;
    struct geometry geometry = {0};
    struct cell_channel cells;

    if (cli->operand_count > 1 + iq) {
        error_set(&cli->error, STATUS_USAGE, "unexpected operand '%s'", cli->operands[1 + iq]);
        return;
    }
    if (!channel_check(settings, request->medium, &cli->error))
        return;
    if (iq || settings->given[DEFECT_FLUTTER]) {
        if (!mode_resolve(cli->unresolved, USES_OFDM | USES_TO_RECEIVE, &cli->error))
            return;
        geometry = geometry_of(cli->unresolved);
    }
    if (iq) {
        run_iq(cli, request,
               &(struct iq_channel){settings, &geometry, .seed = (uint64_t)request->seed});
    } else if (check_not_iq(cli, request) && cli_open_input(cli) &&
               cli_open_output(cli, SINK_BINARY)) {
        cell_channel_start(&cells, settings, &geometry, (uint64_t)request->seed, 0);
        cell_channel_filter(&cells, request->medium, cli->in, cli->out, &cli->error);
    }
}

int main(int argc, char **argv)
{
    static const char *const media[] = {"iq", "cf32", "bits", NULL};
    struct request request = {.seed = 1, .power_db = NAN};
    const struct cli_option own[] = {
        {"in", "KIND", "iq (default); cf32, which gives soft; bits, which gives llr",
         .integer = &request.medium, .choices = media},
        {"seed", "S", "the same seed gives the same channel (1)", .integer64 = &request.seed},
        {"out-format", "NAME", "of the output (as the input)", .text = &request.out_format,
         .choices = iq_usual_formats},
        {"out-rate", "HZ", "its sample rate (as the input)", .real = &request.out_rate, .least = 1,
         .most = IQ_MAX_RATE},
        {"ragged", NULL, "end the output inside a sample", .flag = &request.ragged},
        {"signal-power", "DB", "take the input's power as this, not as measured",
         .real = &request.power_db, .least = -200, .most = 200},
        {0},
    };
    struct channel_options channel;
    const struct tool tool = {"t2chan", "send a signal through a seeded channel", "[FILE [FILE2]]",
                              TAKES_IQ | TAKES_BACKOFF | TAKES_OPERANDS,
                              .options = channel_options_add(&channel, own)};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv))
        run(&cli, &request, &channel.settings);
    return cli_finish(&cli);
}
