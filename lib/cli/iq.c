#include "cli/iq.h"

#include <math.h>

#include "mode/geometry.h"
#include "ofdm/mask.h"

#define WIDEST_UNSTATED_RATE 64e6 /* tuned: beyond half of it, --tune is a frequency on the air */

bool cli_iq_format(struct cli *cli, struct iq_format *format)
{
    *format = (struct iq_format){.sample_rate = cli->iq.sample_rate,
                                 .channel = cli->iq.channel,
                                 .skip_bytes = cli->iq.skip_bytes};
    return !cli->iq.format || iq_format_parse(cli->iq.format, format, &cli->error);
}

/* A centre that nothing states is 0, as it is in the list of t2probe --scan. */
bool cli_iq_offset(struct cli *cli, const struct iq_info *info, double *offset)
{
    double centre = info->centre,
           reach = (info->sample_rate > 0 ? info->sample_rate : WIDEST_UNSTATED_RATE) / 2;
    double tune = cli->iq.tune;

    if (centre == 0 && cli_has_setting(cli, "frequency"))
        centre = (double)cli->mode->frequency;
    *offset = tune != 0 ? tune - centre : cli->iq.offset;
    if (tune == 0 || fabs(*offset) < reach)
        return true;
    if (centre == 0)
        return refuse(&cli->error, "--tune needs the capture's centre frequency, which it does not "
                                   "state; give it with --frequency, or use --offset");
    return refuse(&cli->error,
                  "--tune %.10g lies outside the capture, which reaches from %.10g to %.10g Hz",
                  tune, centre - reach, centre + reach);
}

bool cli_open_iq_parts(struct cli *cli, int count, const struct iq_format *given,
                       struct iq_info *info)
{
    if (cli->iq.tune != 0 && cli->iq.offset != 0)
        return refuse(&cli->error, "give --tune or --offset, not both");
    cli->in = iq_open_parts((const char *const *)cli->operands, count, given, info, &cli->error);
    return cli->in && cli_iq_offset(cli, info, &cli->iq.offset);
}

bool cli_open_iq_input(struct cli *cli, struct iq_info *info)
{
    struct iq_format given;

    if (!cli_iq_format(cli, &given))
        return false;
    given.repair = true;
    return cli_open_iq_parts(cli, cli->operand_count, &given, info);
}

bool cli_open_iq_output(struct cli *cli, double native_rate)
{
    struct geometry g = geometry_of(cli->mode);
    struct iq_output output = {
        .in_rate = native_rate,
        .band = native_rate * g.k_total / g.n_fft,
        .offset = cli->iq.offset,
        .backoff = cli->iq.backoff,
    };

    if (!cli_iq_format(cli, &output.format))
        return false;
    if (cli->mode->frequency > 0)
        output.format.centre = (double)cli->mode->frequency - output.offset;
    cli->out = cli->iq.mask ? mask_open_output(cli->iq.mask, cli->mode, cli->output_path, output,
                                               &cli->error)
                            : iq_open_output(cli->output_path, &output, &cli->error);
    return cli->out != NULL;
}
