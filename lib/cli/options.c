#include "cli/options.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "iq/format.h"
#include "mode/keys.h"
#include "ofdm/mask.h"

enum { MAX_THREADS = 256, HELP_COLUMN = 26, HELP_WIDTH = 80 };

bool options_have(const struct option_set *set, const char *name)
{
    for (int i = 0; i < set->count; i++)
        if (strcmp(set->options[i].name, name) == 0)
            return true;
    return false;
}

static void add(struct option_set *set, const struct cli_option *option)
{
    if (options_have(set, option->name) || set->count == MAX_OPTIONS)
        return;
    set->options[set->count] = *option;
    for (int i = 0; i < set->count; i++)
        if (set->options[i].letter == option->letter)
            set->options[set->count].letter = 0;
    set->count++;
}

void options_collect(struct option_set *set, const struct tool *tool, struct cli *cli)
{
    static const char *const algorithms[] = {"layered", "spa", NULL};
    static const char *const metrics[] = {"max-log", "exact", NULL};
    struct stage_options *stage = &cli->config.options;
    /* clang-format off */
    const struct {
        unsigned takes;
        struct cli_option option;
    } shared[] = {
        {TAKES_HARD, {"hard", NULL, "read what the forward tool wrote", .flag = &stage->hard}},
        {TAKES_PAD, {"pad", NULL, "fill a short last record with zeros", .flag = &cli->pad}},
        {TAKES_CELLS, {"cells", "N", "work on symbols of N cells, not on T2 frames",
                       .integer = &stage->cells, .least = 1, .most = 32768}},
        {TAKES_METRIC, {"metric", "NAME", "max-log (default) or exact",
                        .integer = &stage->metric, .choices = metrics}},
        {TAKES_LDPC, {"iterations", "N", "the most LDPC iterations for a block",
                      .integer = &stage->iterations, .least = 1, .most = 10000}},
        {TAKES_LDPC, {"algorithm", "NAME", "layered (default) or spa",
                      .integer = &stage->algorithm, .choices = algorithms}},
        {TAKES_PASSES, {"passes", "N", "the most passes of iterative demapping",
                        .integer = &stage->passes, .least = 1, .most = 1000}},
        {TAKES_KEEP, {"keep-errors", NULL, "pass damaged data on", .flag = &stage->keep_errors}},
        {TAKES_IQ, {"format", "NAME", "of the IQ file: cf32, cs16, cs8, cu8, wav, sigmf, ...",
                    .text = &cli->iq.format, .choices = iq_usual_formats}},
        {TAKES_IQ, {"sample-rate", "HZ", "of the IQ file, such as 10M or 64e6/7",
                    .real = &cli->iq.sample_rate, .least = 1, .most = 1e10}},
        {TAKES_IQ, {"offset", "HZ", "where the channel's centre lies in the IQ file",
                    .real = &cli->iq.offset, .least = -1e10, .most = 1e10}},
        {TAKES_CAPTURE, {"tune", "HZ", "the same, by the channel's frequency on the air",
                         .real = &cli->iq.tune, .least = -1e12, .most = 1e12}},
        {TAKES_CAPTURE, {"channel", "N", "of a recording that has several (1)",
                         .integer = &cli->iq.channel, .least = 1, .most = 256}},
        {TAKES_CAPTURE, {"skip-bytes", "N", "of a header at the start of each IQ file",
                         .integer64 = &cli->iq.skip_bytes, .most = 1e15}},
        {TAKES_BACKOFF, {"backoff", "DB", "from the mean power up to full scale",
                         .real = &cli->iq.backoff, .least = -100, .most = 200}},
        {TAKES_MASK, {"mask", "NAME", "shape the spectrum: critical or non-critical",
                      .integer = &cli->iq.mask, .choices = mask_names}},
        {TAKES_STATS, {"stats", "FILE", "write statistics as JSON Lines", .text = &cli->stats_path}},
        {TAKES_STATS, {"strict", NULL, "exit with 1 if anything was lost", .flag = &cli->strict}},
        {TAKES_JOBS, {"jobs", "N", "threads; the output is the same for any number", 'j',
                      .integer = &cli->jobs, .least = 1, .most = MAX_THREADS}},
        {0, {"mode", "MODE", "a preset or a mode file (default: $T2_MODE)", 'm',
             .text = &cli->mode_name}},
        {0, {"plp", "ID", "the PLP (default: the first data PLP)", 'p',
             .integer = &cli->plp_id, .most = 255}},
        {0, {"output", "FILE", "write here, not to standard output", 'o', .text = &cli->output_path}},
        {0, {"quiet", NULL, "print errors only", 'q', .flag = &set->quiet}},
        {0, {"verbose", NULL, "print more", 'v', .flag = &set->verbose}},
        {0, {"help", NULL, "print this text; --help=OPTION, its values", 'h', .flag = &set->help}},
        /* With a value, --version is the mode's key. */
        {0, {"version", NULL, "print the version", 'V', .flag = &set->version}},
    };
    /* clang-format on */

    for (const struct cli_option *own = tool->options; own && own->name; own++)
        add(set, own);
    for (int i = 0; i < COUNT_OF(shared); i++)
        if (!shared[i].takes || shared[i].takes & tool->takes)
            add(set, &shared[i].option);
}

static bool assign(const struct cli_option *option, const char *value, struct error *err)
{
    bool bounded = option->least != 0 || option->most != 0;
    int64_t widest = option->integer ? INT_MAX : INT64_MAX, number;

    if (option->flag)
        return *option->flag = true;
    if (option->text)
        return (*option->text = value) != NULL;
    if (option->parse)
        return option->parse(option->context, value, err);
    if (option->choices)
        return parse_choice(value, option->choices, option->integer, err);
    if (option->real)
        return parse_real(value, bounded ? option->least : -HUGE_VAL,
                          bounded ? option->most : HUGE_VAL, option->real, err);

    if (!parse_integer(value, bounded ? (int64_t)option->least : -widest,
                       bounded && option->most < (double)widest ? (int64_t)option->most : widest,
                       &number, err))
        return false;
    if (option->integer)
        *option->integer = (int)number;
    else
        *option->integer64 = number;
    return true;
}

bool option_assign(const struct cli_option *option, const char *value, struct error *err)
{
    if (assign(option, value, err))
        return true;
    error_prefix(err, "--%s", option->name);
    return false;
}

static void print_keys(struct sink *out)
{
    size_t column = HELP_WIDTH;

    sink_printf(out, "\nEach key of t2pipe-mode(5) is an option too, and overrides the mode:");
    for (const struct key *key = mode_keys; key->name; key++) {
        size_t width = strlen(key->name) + 3;
        if (column + width > HELP_WIDTH) {
            sink_printf(out, "\n ");
            column = 1;
        }
        sink_printf(out, " --%s", key->name);
        column += width;
    }
    sink_printf(out, "\n");
}

static void print_lines(const char *const *names, struct sink *out)
{
    for (; names && *names; names++)
        sink_printf(out, "%s\n", *names);
}

void options_print_values(const struct option_set *set, const char *name, struct sink *out)
{
    for (const struct cli_option *o = set->options; o < set->options + set->count; o++)
        if (o->argument && strcmp(o->name, name) == 0) {
            print_lines(o->choices, out);
            return;
        }
    for (const struct key *key = mode_keys; key->name; key++)
        if (strcmp(key->name, name) == 0) {
            print_lines(key->type == &value_switch ? (const char *const[]){"yes", "no", NULL}
                                                   : key->choices,
                        out);
            if (key->flags & KEY_AUTO)
                sink_printf(out, "auto\n");
        }
}

void options_print_help(const struct option_set *set, const struct tool *tool, struct sink *out)
{
    const char *operands = tool->takes & TAKES_NO_OPERAND ? "" : "[FILE]";

    operands = tool->operands ? tool->operands : operands;
    sink_printf(out, "usage: %s [OPTION]...%s%s\n%s: %s\n\n", tool->name, *operands ? " " : "",
                operands, tool->name, tool->summary);
    for (const struct cli_option *o = set->options; o < set->options + set->count; o++) {
        char letter[] = {'-', o->letter, ',', '\0'}, left[HELP_WIDTH];
        snprintf(left, sizeof left, "  %3s --%s %s", o->letter ? letter : "", o->name,
                 o->argument ? o->argument : "");
        sink_printf(out, "%-*s %s\n", HELP_COLUMN, left, o->help);
    }
    print_keys(out);
}
