/*
 * The command line that all tools share; see t2pipe(7). A main describes itself with a
 * `struct tool`, calls cli_parse(), does its work and returns cli_finish().
 */
#pragma once

#include "stage/stage.h"
#include "stream/json.h"
#include "stream/source.h"

/* One option. Exactly one target is set; it keeps its value where the option is not given. */
struct cli_option {
    const char *name;     /* long, without the dashes; hides a mode key of the same name */
    const char *argument; /* its name in --help; NULL for a flag */
    const char *help;
    char letter;

    bool *flag;
    int *integer; /* with `choices`, the index of the one named */
    int64_t *integer64;
    double *real;
    const char **text;
    bool (*parse)(void *context, const char *value, struct error *err); /* called each time */

    double least, most;         /* bounds of a number; both 0 for none */
    const char *const *choices; /* with `text` or `parse`, only suggestions for --help=OPTION */
    void *context;
};

/* Shared options that a tool may take, besides -h -V -q -v -o -m -p and the mode's keys. */
enum takes {
    TAKES_PAD = 1,         /* --pad */
    TAKES_HARD = 2,        /* --hard */
    TAKES_STATS = 4,       /* --stats, --strict */
    TAKES_JOBS = 8,        /* -j */
    TAKES_LDPC = 16,       /* --iterations, --algorithm */
    TAKES_METRIC = 32,     /* --metric */
    TAKES_PASSES = 64,     /* --passes */
    TAKES_KEEP = 128,      /* --keep-errors */
    TAKES_CELLS = 256,     /* --cells */
    TAKES_IQ_OUTPUT = 512, /* --format, --sample-rate, --offset */
    TAKES_BACKOFF = 1024,  /* --backoff */
    TAKES_ANY_PLP = 2048,  /* -p may name a PLP that the mode lacks; `plp` is then the first */
    TAKES_OPERANDS = 4096, /* any number of operands, not just one */
    TAKES_NO_OPERAND = 8192,
    TAKES_MODE_OPERAND = 16384, /* the operand stands for -m */
    TAKES_CAPTURE = 1 << 20,    /* --tune, --channel, --skip-bytes */
    TAKES_MASK = 1 << 24,       /* --mask */
    TAKES_IQ = TAKES_IQ_OUTPUT | TAKES_CAPTURE,
};

struct tool {
    const char *name;
    const char *summary;              /* as in the NAME line of its manual page */
    const char *operands;             /* for the usage line; NULL is "[FILE]" */
    unsigned takes;                   /* enum takes */
    unsigned uses;                    /* enum mode_part, for mode_resolve() */
    const struct cli_option *options; /* its own, ended by {0}; or NULL */
};

/* As the user gave them: NULL or 0 where not, but NaN for the back-off. */
struct iq_options {
    const char *format;
    double sample_rate, offset, tune; /* Hz */
    int channel;
    int64_t skip_bytes;
    int mask;       /* enum mask */
    double backoff; /* dB from the mean power up to full scale */
};

struct cli {
    struct mode *mode;          /* resolved; the defaults if none was given */
    struct mode *unresolved;    /* the same before mode_resolve() */
    const char *mode_name;      /* from -m or T2_MODE, or NULL */
    bool mode_from_environment; /* mode_name is T2_MODE */
    int plp_id;                 /* from -p, or AUTO */
    struct stage_config config; /* the mode, the chosen PLP and the stage options */
    struct iq_options iq;
    int jobs; /* from -j, or 0 */
    bool pad, strict;
    const char *output_path, *stats_path;
    char **operands;
    int operand_count;

    struct setting {
        const char *key, *value;
    } * settings; /* the mode keys that were given as options */
    int setting_count;

    /* Set by the cli_open calls and closed by cli_finish(). */
    struct source *in;
    struct sink *out;
    struct json stats;

    bool losses; /* the tool sets this where blocks were lost, for --strict */
    struct error error;
};

/* False where the tool is done already, through --help or an error. */
bool cli_parse(struct cli *cli, const struct tool *tool, int argc, char **argv);

/* Resolves the mode anew, for a tool whose options decide which keys must be legal. */
bool cli_resolve(struct cli *cli, unsigned uses);

/* Whether this mode key was given as an option. */
bool cli_has_setting(const struct cli *cli, const char *key);

/* Threads to use: -j, or else the processors. */
int cli_threads(const struct cli *cli);

/* Opens `in` on the first operand, or on standard input. */
bool cli_open_input(struct cli *cli);

/* Opens `out` on -o or standard output. Call it after the inputs are open. */
bool cli_open_output(struct cli *cli, enum sink_content content);

/* Opens `stats` if --stats was given. */
bool cli_open_stats(struct cli *cli);

/* Closes and frees everything, prints `error` if it is set, and returns the exit code. */
int cli_finish(struct cli *cli);
