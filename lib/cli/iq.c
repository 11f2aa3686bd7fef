#include "cli/iq.h"

#include "mode/geometry.h"

bool cli_iq_format(struct cli *cli, struct iq_format *format)
{
    *format = (struct iq_format){.sample_rate = cli->iq.sample_rate};
    return !cli->iq.format || iq_format_parse(cli->iq.format, format, &cli->error);
}

bool cli_open_iq_input(struct cli *cli, struct iq_info *info)
{
    struct iq_format given;

    if (!cli_iq_format(cli, &given))
        return false;
    cli->in = iq_open_file(cli->operand_count ? cli->operands[0] : NULL, &given, info, &cli->error);
    return cli->in != NULL;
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
    cli->out = iq_open_output(cli->output_path, &output, &cli->error);
    return cli->out != NULL;
}
