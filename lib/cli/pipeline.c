#include "cli/pipeline.h"

#include <math.h>

#include "base/log.h"
#include "base/text.h"
#include "bicm/demapper.h"
#include "cli/plp_inputs.h"
#include "fec/ldpc_decoder.h"
#include "ofdm/mask.h"
#include "stage/chain.h"

/* One word, whatever it holds. */
static void print_word(struct sink *out, const char *word)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./:=@_";

    if (*word && word[strspn(word, plain)] == '\0') {
        sink_printf(out, " %s", word);
        return;
    }
    sink_printf(out, " '");
    for (; *word; word++)
        sink_printf(out, *word == '\'' ? "'\\'%c" : "%c", *word);
    sink_printf(out, "'");
}

static void print_option(struct sink *out, const char *name, const char *value)
{
    if (!value)
        return;
    sink_printf(out, " %s%s", name[1] ? "--" : "-", name);
    print_word(out, value);
}

static void print_flag(struct sink *out, const char *name, bool given)
{
    if (given)
        sink_printf(out, " --%s", name);
}

static void print_number(struct sink *out, const char *name, double value, bool given)
{
    if (given)
        sink_printf(out, " --%s %.17g", name, value);
}

static void print_operand(const struct cli *cli, int index)
{
    if (index >= cli->operand_count)
        return;
    if (cli->operands[index][0] == '-' && cli->operands[index][1])
        print_word(cli->out, "--");
    print_word(cli->out, cli->operands[index]);
}

static void print_operands(const struct cli *cli)
{
    bool ended = false; /* the options, by "--" */

    for (int i = 0; i < cli->operand_count && !ended; i++)
        ended = cli->operands[i][0] == '-' && cli->operands[i][1];
    if (ended)
        print_word(cli->out, "--");
    for (int i = 0; i < cli->operand_count; i++)
        print_word(cli->out, cli->operands[i]);
}

static void print_iq_options(const struct cli *cli)
{
    print_option(cli->out, "format", cli->iq.format);
    print_number(cli->out, "sample-rate", cli->iq.sample_rate, cli->iq.sample_rate);
    print_number(cli->out, "offset", cli->iq.offset, cli->iq.offset);
    print_number(cli->out, "tune", cli->iq.tune, cli->iq.tune);
    print_number(cli->out, "channel", cli->iq.channel, cli->iq.channel);
    print_number(cli->out, "skip-bytes", (double)cli->iq.skip_bytes, cli->iq.skip_bytes);
    print_number(cli->out, "backoff", cli->iq.backoff, !isnan(cli->iq.backoff));
    print_option(cli->out, "mask", cli->iq.mask ? mask_names[cli->iq.mask] : NULL);
}

static void print_mode_options(const struct cli *cli)
{
    print_option(cli->out, "m", cli->mode_name);
    for (int i = 0; i < cli->setting_count; i++)
        print_option(cli->out, cli->settings[i].key, cli->settings[i].value);
}

/*
 * -p also says which PLP the keys' options change, so with both the mode goes through a variable.
 * Returns whether it does.
 */
static bool print_mode_variable(const struct cli *cli)
{
    if (cli->mode->plp_count == 1 || cli->setting_count == 0)
        return false;
    sink_printf(cli->out, "mode=$(t2mode");
    print_mode_options(cli);
    print_number(cli->out, "plp", cli->plp_id, cli->plp_id != AUTO);
    sink_printf(cli->out, ")\n");
    return true;
}

static void print_tool(const struct cli *cli, const char *name, bool variable, int plp_id)
{
    sink_printf(cli->out, "%s", name);
    if (variable)
        sink_printf(cli->out, " -m <(echo \"$mode\")");
    else
        print_mode_options(cli);
    if (plp_id != AUTO)
        sink_printf(cli->out, " -p %d", plp_id);
}

static void print_jobs(const struct cli *cli, const char *name)
{
    static const char *const threaded[] = {"bch-enc", "ldpc-enc", "qamdemap", "ldpc-dec",
                                           "bicm-id", "bch-dec",  NULL};

    print_number(cli->out, "jobs", cli->jobs, cli->jobs && text_find(name, threaded) >= 0);
}

static bool open_output(struct cli *cli)
{
    return (cli->out = sink_open_file(NULL, SINK_TEXT, &cli->error)) != NULL;
}

static void print_plp_chain(const struct cli *cli, int index, bool baseband, bool variable)
{
    const struct link *first = chain_links + baseband;
    int id = cli->mode->plp_count > 1 ? cli->mode->plps[index].id : AUTO;

    for (const struct link *link = first; link->per_plp; link++) {
        sink_printf(cli->out, "%s", link == first ? "" : " | ");
        print_tool(cli, link->name, variable, id);
        print_jobs(cli, link->name);
        print_flag(cli->out, "pad", link == first && cli->pad);
        if (link == first)
            print_operand(cli, index);
    }
}

bool cli_print_transmit_pipeline(struct cli *cli, bool baseband)
{
    int plps = cli->mode->plp_count;

    if (!cli_check_plp_operands(cli) || !open_output(cli))
        return false;
    bool variable = print_mode_variable(cli);
    if (plps == 1)
        print_plp_chain(cli, 0, baseband, variable);
    for (const struct link *link = chain_links; link < chain_links + CHAIN_LENGTH; link++) {
        if (link->per_plp)
            continue;
        sink_printf(cli->out, "%s", link->forward || plps == 1 ? " | " : "");
        print_tool(cli, link->name, variable, AUTO);
        for (int i = 0; !link->forward && plps > 1 && i < plps; i++) {
            sink_printf(cli->out, " \\\n    <(");
            print_plp_chain(cli, i, baseband, variable);
            sink_printf(cli->out, ")%s", i == plps - 1 ? " \\\n   " : "");
        }
    }
    print_iq_options(cli);
    print_option(cli->out, "o", cli->output_path);
    sink_printf(cli->out, "\n");
    return true;
}

static void print_decoder_options(const struct cli *cli)
{
    const struct stage_options *o = &cli->config.options;

    print_number(cli->out, "iterations", o->iterations, o->iterations);
    print_option(cli->out, "algorithm", o->algorithm == LDPC_SPA ? "spa" : NULL);
}

/* The tool that stands for a link, or NULL where bicm-id covers it. */
static const char *inverse_tool(const struct cli *cli, const struct link *link)
{
    bool iterative = cli->config.options.passes > 1;

    if (iterative && link->in == RECORD_FEC_BITS)
        return NULL;
    return iterative && link->out == RECORD_FEC_BITS ? "bicm-id" : link->inverse_name;
}

static void print_inverse_options(const struct cli *cli, const char *name)
{
    const struct stage_options *o = &cli->config.options;
    bool iterative = strcmp(name, "bicm-id") == 0;

    if (iterative || strcmp(name, "qamdemap") == 0)
        print_option(cli->out, "metric", o->metric == METRIC_EXACT ? "exact" : NULL);
    if (iterative || strcmp(name, "ldpc-dec") == 0)
        print_decoder_options(cli);
    print_number(cli->out, "passes", o->passes, iterative);
    print_jobs(cli, name);
    if (strcmp(name, "bch-dec") == 0 || strcmp(name, "bb-dec") == 0) {
        print_flag(cli->out, "keep-errors", o->keep_errors);
        print_flag(cli->out, "strict", cli->strict);
    }
}

bool cli_print_receive_pipeline(struct cli *cli, bool baseband, bool probe)
{
    const struct link *first = chain_links + CHAIN_LENGTH - 1;

    if (probe && (!cli->operand_count || strcmp(cli->operands[0], "-") == 0))
        return refuse(&cli->error,
                      "a pipeline needs a mode: give -m, or a file for t2probe to read");
    if (!open_output(cli))
        return false;
    if (cli->stats_path)
        log_note("--stats goes to the last tool of the pipeline, which has only its own counts");
    if (probe) {
        sink_printf(cli->out, "mode=$(t2probe");
        print_mode_options(cli);
        print_iq_options(cli);
        print_operands(cli);
        sink_printf(cli->out, ")\n");
    }
    bool variable = probe || print_mode_variable(cli);
    for (int i = CHAIN_LENGTH - 1; i >= baseband; i--) {
        const struct link *link = &chain_links[i];
        const char *name = inverse_tool(cli, link);
        if (!name)
            continue;
        sink_printf(cli->out, "%s", link == first ? "" : " | ");
        print_tool(cli, name, variable, link->per_plp || !link->forward ? cli->plp_id : AUTO);
        print_inverse_options(cli, name);
        print_option(cli->out, "stats", i == baseband ? cli->stats_path : NULL);
        if (link == first) {
            print_iq_options(cli);
            print_operands(cli);
        }
    }
    print_option(cli->out, "o", cli->output_path);
    sink_printf(cli->out, "\n");
    return true;
}
