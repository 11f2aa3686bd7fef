/* From argv to a resolved mode and the tool's options. */
#include <ctype.h>
#include <getopt.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/cpu.h"
#include "base/log.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/overwrite_guard.h"
#include "mode/keys.h"

/* getopt_long's value for option i is FIRST_CODE + i; the mode's keys follow the options. */
enum { FIRST_CODE = 256, MAX_NAMES = MAX_OPTIONS + MAX_KEYS };

struct getopt_tables {
    struct option longs[MAX_NAMES + 1];
    const char *names[MAX_NAMES + 1];
    char shorts[2 * MAX_OPTIONS + 2];
};

static void build_tables(struct getopt_tables *t, const struct option_set *set)
{
    char *shorts = t->shorts;
    int n = 0;

    *shorts++ = ':';
    for (; n < set->count; n++) {
        const struct cli_option *o = &set->options[n];
        bool optional = o->flag == &set->version || o->flag == &set->help;
        int argument = optional ? optional_argument : o->argument != NULL;
        t->names[n] = o->name;
        t->longs[n] = (struct option){o->name, argument, NULL, FIRST_CODE + n};
        if (o->letter)
            *shorts++ = o->letter;
        if (o->letter && o->argument)
            *shorts++ = ':';
    }
    for (const struct key *key = mode_keys; key->name; key++)
        if (!options_have(set, key->name)) {
            t->names[n] = key->name;
            t->longs[n] = (struct option){key->name, required_argument, NULL, FIRST_CODE + n};
            n++;
        }
}

/* Respells --Data_Symbols as --data-symbols, in place. */
static void respell(char *word, const struct getopt_tables *t)
{
    if (strncmp(word, "--", 2) != 0)
        return;
    size_t length = strcspn(word + 2, "=");
    char *name = text_printf("%.*s", (int)length, word + 2);
    int known = text_find(name, t->names);
    if (known >= 0 && strlen(t->names[known]) == length && strcmp(name, t->names[known]) != 0)
        memcpy(word + 2, t->names[known], length);
    free(name);
}

static bool refuse_option(int code, const char *word, const struct getopt_tables *t,
                          const char *tool, struct error *err)
{
    if (code == ':')
        return refuse(err, "%s needs a value", word);
    if (optopt >= FIRST_CODE)
        return refuse(err, "--%s takes no value", t->names[optopt - FIRST_CODE]);
    if (optopt)
        return refuse(err, "unknown option -%c; see %s --help", optopt, tool);

    char *name = text_printf("%.*s", (int)strcspn(word + 2, "="), word + 2);
    int nearest = text_nearest(name, t->names);
    const char *likely = nearest < 0 ? key_likely(name) : t->names[nearest];
    if (likely)
        error_set(err, STATUS_USAGE, "unknown option --%s; did you mean --%s?", name, likely);
    else
        error_set(err, STATUS_USAGE, "unknown option --%s; see %s --help", name, tool);
    free(name);
    return false;
}

static int option_index(int code, const struct option_set *set)
{
    for (int i = 0; i < set->count; i++)
        if (set->options[i].letter == code)
            return i;
    return code - FIRST_CODE;
}

static bool read_options(struct cli *cli, struct option_set *set, const char *tool, int argc,
                         char **argv)
{
    struct getopt_tables t = {0};
    int code;

    build_tables(&t, set);
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++)
        respell(argv[i], &t);
    while ((code = getopt_long(argc, argv, t.shorts, t.longs, NULL)) != -1) {
        if (code == '?' || code == ':')
            return refuse_option(code, argv[optind - 1], &t, tool, &cli->error);
        int index = option_index(code, set);
        const char *value = optarg;
        bool is_key = index >= set->count;
        if (code >= FIRST_CODE && !is_key && set->options[index].flag == &set->help) {
            set->help_topic = value;
        } else if (code >= FIRST_CODE && t.longs[index].has_arg == optional_argument) {
            if (!value && optind < argc && isdigit((unsigned char)argv[optind][0]))
                value = argv[optind++];
            is_key = value != NULL;
        }
        if (is_key)
            cli->settings[cli->setting_count++] = (struct setting){t.names[index], value};
        else if (!option_assign(&set->options[index], value, &cli->error))
            return false;
    }
    cli->operands = argv + optind;
    cli->operand_count = argc - optind;
    return true;
}

static bool check_operands(struct cli *cli, const struct tool *tool)
{
    int most = tool->takes & TAKES_NO_OPERAND ? 0 : 1;

    return tool->takes & TAKES_OPERANDS || cli->operand_count <= most ||
           refuse(&cli->error, "unexpected operand '%s'; %s", cli->operands[most],
                  most ? "name one input, and the output with -o" : "this tool reads no file");
}

static bool resolve(struct cli *cli, int plp_id, unsigned uses)
{
    mode_free(cli->mode);
    cli->config.mode = cli->mode = mode_clone(cli->unresolved);
    cli->config.plp = mode_find_plp(cli->mode, plp_id, &cli->error);
    /* Symbols of a size of the user's choice belong to no frame. */
    return mode_resolve(cli->mode, cli->config.options.cells ? 0 : uses, &cli->error);
}

bool cli_resolve(struct cli *cli, unsigned uses)
{
    return resolve(cli, cli->config.plp->id, uses);
}

static bool load_mode(struct cli *cli, const struct tool *tool)
{
    const char *inherited = getenv("T2_MODE");
    struct error *err = &cli->error;
    struct error absent;

    if (tool->takes & TAKES_MODE_OPERAND && cli->operand_count) {
        if (cli->mode_name)
            return refuse(err, "name the mode with -m or as an operand, not both");
        cli->mode_name = cli->operands[0];
    }
    if (!cli->mode_name && inherited && *inherited) {
        cli->mode_name = inherited;
        cli->mode_from_environment = true;
    }
    struct mode *mode = cli->unresolved = mode_new();
    if (cli->mode_name && !mode_load(mode, cli->mode_name, err)) {
        if (cli->mode_from_environment)
            error_prefix(err, "T2_MODE");
        return false;
    }

    struct plp *chosen = NULL;
    if (cli->plp_id != AUTO) {
        bool any = tool->takes & TAKES_ANY_PLP;
        chosen = mode_find_plp(mode, cli->plp_id, any ? &absent : err);
        if (!chosen && !any)
            return false;
    }
    for (int i = 0; i < cli->setting_count; i++)
        if (!mode_set(mode, chosen, cli->settings[i].key, cli->settings[i].value, err))
            return false;
    return resolve(cli, chosen ? chosen->id : AUTO, tool->uses);
}

static void print_about(struct cli *cli, const struct option_set *set, const struct tool *tool)
{
    cli->out = sink_open_file(NULL, SINK_TEXT, &cli->error);
    if (cli->out && set->help_topic)
        options_print_values(set, set->help_topic, cli->out);
    else if (cli->out && set->help)
        options_print_help(set, tool, cli->out);
    else if (cli->out)
        sink_printf(cli->out, "%s (t2pipe) %s\n", tool->name, T2_VERSION);
}

bool cli_parse(struct cli *cli, const struct tool *tool, int argc, char **argv)
{
    struct option_set set = {0};

    *cli = (struct cli){.plp_id = AUTO, .iq.backoff = NAN, .settings = NEW(struct setting, argc)};
    log_setup(tool->name, LOG_NORMAL);
    overwrite_guard_start();
    options_collect(&set, tool, cli);
    if (!read_options(cli, &set, tool->name, argc, argv))
        return false;
    log_setup(tool->name, set.quiet ? LOG_QUIET : set.verbose ? LOG_VERBOSE : LOG_NORMAL);
    if (set.help || set.version) {
        print_about(cli, &set, tool);
        return false;
    }
    return check_operands(cli, tool) && cpu_check_environment(&cli->error) && load_mode(cli, tool);
}
