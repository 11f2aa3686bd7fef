#include "t2ber/experiment.h"

#include <ctype.h>

#include "base/text.h"
#include "bicm/demapper.h"
#include "fec/ldpc_decoder.h"
#include "mode/keys.h"

const char *const chain_names[] = {"coded", "demapper", "interleaved", "modem", NULL};

bool experiment_channel(const struct experiment *experiment, double value,
                        struct channel_settings *channel, struct error *err)
{
    *channel = experiment->channel;
    return channel_set_number(channel, experiment->parameter, value, err) &&
           channel_check(channel, experiment->chain == CHAIN_MODEM ? MEDIUM_IQ : MEDIUM_CELLS, err);
}

unsigned experiment_uses(const struct experiment *experiment)
{
    struct channel_settings channel;
    struct error later; /* a wrong parameter is refused with its values */

    if (experiment->chain == CHAIN_MODEM || experiment->chain == CHAIN_INTERLEAVED)
        return USES_ALL;
    experiment_channel(experiment, 1, &channel, &later);
    return USES_CODE | USES_CELLS | (channel.given[DEFECT_FLUTTER] ? USES_OFDM : 0);
}

static void describe_mode(const struct experiment *experiment, const struct mode *unresolved,
                          struct sink *out)
{
    static const char *const always[] = {"constellation", "rotation", NULL};
    const struct stage_config *config = &experiment->config;
    const struct plp *given = &unresolved->plps[config->plp - config->mode->plps];
    unsigned uses = experiment_uses(experiment);
    struct mode *usual = mode_new();
    char text[KEY_TEXT_SIZE];

    for (const struct key *key = mode_keys; key->name; key++) {
        bool of_plp = key->flags & KEY_PLP;
        bool shown = of_plp ? !key_equal(key, given, usual->plps)
                            : uses & USES_OFDM && !key_equal(key, unresolved, usual);
        shown |= text_find(key->name, always) >= 0 ||
                 (text_same(key->name, "rate") && experiment->chain != CHAIN_DEMAPPER);
        if (!shown)
            continue;
        key_format(key, of_plp ? (const void *)config->plp : config->mode, text);
        sink_printf(out, " %s=%s", key->name, text);
    }
    if (config->mode->plp_count > 1)
        sink_printf(out, " plp=%d", config->plp->id);
    mode_free(usual);
}

static void describe_receiver(const struct experiment *experiment, struct sink *out)
{
    const struct stage_options *options = &experiment->config.options;

    if (options->metric == METRIC_EXACT)
        sink_printf(out, " metric=exact");
    if (options->algorithm == LDPC_SPA)
        sink_printf(out, " algorithm=spa");
    if (options->iterations)
        sink_printf(out, " iterations=%d", options->iterations);
    if (options->passes > (experiment->chain != CHAIN_MODEM))
        sink_printf(out, " passes=%d", options->passes);
}

static void describe_channel(const struct channel_settings *channel, struct sink *out)
{
    for (int defect = 0; defect < DEFECT_COUNT; defect++) {
        const struct channel_parameter *parameter = &channel_parameters[defect];
        const double *value = (const double *)((const char *)channel + parameter->offset);
        for (int repeat = 0; repeat < channel->given[defect]; repeat++) {
            sink_printf(out, " %s", parameter->name);
            if (parameter->is_file)
                channel_describe_file(channel->interferer, out);
            for (int i = 0; i < MAX_FIELDS && parameter->fields[i].name; i++, value++)
                if (parameter->choices)
                    sink_printf(out, "=%s", parameter->choices[(int)*value]);
                else
                    sink_printf(out, "%c%.10g", i ? ',' : '=', *value);
        }
    }
}

/* On one line. */
static void describe_device(const struct user_device *device, struct sink *out)
{
    sink_printf(out, " stage=%s command=", device->span);
    for (const char *at = device->command; *at; at++)
        sink_write(out, iscntrl((unsigned char)*at) ? " " : at, 1);
}

char *experiment_settings(const struct experiment *experiment, const struct mode *unresolved)
{
    struct sink text = {0};

    sink_printf(&text, "chain=%s", chain_names[experiment->chain]);
    describe_mode(experiment, unresolved, &text);
    describe_receiver(experiment, &text);
    describe_channel(&experiment->channel, &text);
    if (experiment->device.command)
        describe_device(&experiment->device, &text);
    sink_write(&text, "", 1);
    return (char *)text.held.data;
}
