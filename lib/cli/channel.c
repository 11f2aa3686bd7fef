#include "cli/channel.h"

static bool parse_defect(void *context, const char *value, struct error *err)
{
    const struct channel_option *target = context;

    return channel_set(target->settings, target->defect, value, err);
}

const struct cli_option *channel_options_add(struct channel_options *options,
                                             const struct cli_option *own)
{
    struct cli_option *row = options->rows;

    *options = (struct channel_options){0};
    while (own->name && row < options->rows + DEFECT_COUNT - 1)
        *row++ = *own++;
    for (int defect = 0; defect < DEFECT_COUNT; defect++) {
        const struct channel_parameter *p = &channel_parameters[defect];
        options->targets[defect] = (struct channel_option){&options->settings, defect};
        *row++ = (struct cli_option){p->name,
                                     p->argument,
                                     p->help,
                                     .parse = parse_defect,
                                     .choices = p->choices,
                                     .context = &options->targets[defect]};
    }
    return options->rows;
}
