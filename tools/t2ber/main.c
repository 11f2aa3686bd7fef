#include <stdlib.h>

#include "base/cpu.h"
#include "bicm/stages.h"
#include "cli/channel.h"
#include "t2ber/merge.h"
#include "t2ber/resume.h"
#include "t2ber/study.h"

enum { DEFAULT_ERRORS = 100, DEFAULT_BLOCKS = 2000 };

struct request {
    struct study study;
    const char *cn, *sweep;
    bool iterative, merge, resume;
};

/* --cn names the values, unless --sweep does; then it is one more fixed setting. */
static bool choose_parameter(struct request *request, char **name, struct error *err)
{
    struct study *study = &request->study;
    const char *equals = request->sweep ? strchr(request->sweep, '=') : NULL;

    if (request->sweep ? !equals : !request->cn)
        return refuse(err, "say what varies, such as --cn 2:4:0.2 or --sweep erasures=0:0.3:0.05");
    *name = equals ? text_printf("%.*s", (int)(equals - request->sweep), request->sweep) : NULL;
    study->experiment.parameter = equals ? *name : "cn";
    study->values = equals ? equals + 1 : request->cn;
    if (equals && request->cn &&
        !channel_set(&study->experiment.channel, DEFECT_CN, request->cn, err))
        return refuse(err, "with --sweep, --cn takes one number, not '%s'", request->cn);
    return true;
}

/* --resume goes on from the operand, or else from the file of -o, which it keeps up to date. */
static bool choose_files(struct cli *cli, struct request *request)
{
    const char *output = cli->output_path, *operand = cli->operand_count ? cli->operands[0] : NULL;

    if (cli->operand_count > request->resume)
        return refuse(&cli->error, "unexpected operand '%s'; --merge reads files, and --resume one",
                      cli->operands[request->resume]);
    if (request->resume && !operand && !output)
        return refuse(&cli->error, "--resume needs a table: -o FILE, or an operand");
    if (request->resume && (!operand || (output && strcmp(output, operand) == 0))) {
        request->study.table_path = output;
        return resume_open(output, &cli->in, &cli->error);
    }
    return (!operand || cli_open_input(cli)) && cli_open_output(cli, SINK_TEXT);
}

static void measure(struct cli *cli, struct request *request)
{
    struct study *study = &request->study;
    struct stage_options *options = &cli->config.options;
    char *name = NULL;

    study->threads = cli->jobs ? cli->jobs : cpu_count();
    /* The modem is t2rx as it comes; the other chains are the stage tools, with their one pass. */
    if (!options->passes)
        options->passes =
            request->iterative ? BICM_ID_PASSES : study->experiment.chain != CHAIN_MODEM;
    if (study->stop.kind == AUTO)
        study->stop.kind = study->experiment.chain == CHAIN_DEMAPPER ? RATE_BER : RATE_BLER;

    if (!study->experiment.device.span != !study->experiment.device.command) {
        error_set(&cli->error, STATUS_USAGE, "--stage and --command go together");
    } else if (choose_parameter(request, &name, &cli->error) &&
               cli_resolve(cli, experiment_uses(&study->experiment)) &&
               choose_files(cli, request)) {
        study->experiment.config = cli->config;
        study->earlier = cli->in;
        study_run(study, cli->unresolved, cli->out, &cli->error);
    }
    free(name);
}

static bool set_once(void *context, const char *value, struct error *err)
{
    const char **text = context;

    if (*text)
        return refuse(err, "may be given once; a span such as qamdemap..ldpc-dec joins stages");
    *text = value;
    return true;
}

int main(int argc, char **argv)
{
    struct request request = {
        .study = {.experiment.seed = 1, .stop = {DEFAULT_ERRORS, DEFAULT_BLOCKS, .kind = AUTO}}};
    struct study *study = &request.study;
    const struct cli_option own[] = {
        {"cn", "VALUES", "C/N in dB: A,B,C or FROM:TO:STEP", .text = &request.cn},
        {"sweep", "NAME=VALUES", "vary another number of the channel", .text = &request.sweep},
        {"chain", "NAME", "coded (default), demapper, interleaved or modem",
         .integer = &study->experiment.chain, .choices = chain_names},
        {"errors", "N", "end a point after N trials with errors (100)", 'e',
         .integer64 = &study->stop.errors, .least = 1, .most = 1e12},
        {"max-blocks", "N", "or after N FEC blocks (2000)", 'n', .integer64 = &study->stop.blocks,
         .least = 1, .most = 1e9},
        {"threshold", "RATE", "search the values for this error rate", .real = &study->stop.target,
         .least = 1e-15, .most = 0.999},
        {"of", "ber|bler", "the rate that --threshold means", .integer = &study->stop.kind,
         .choices = rate_kind_names},
        {"seed", "S", "of the data and the channel (1)", .integer64 = &study->experiment.seed},
        {"part", "I/N", "measure every N-th point, from the I-th", .text = &study->part},
        {"resume", NULL, "go on from the table in -o FILE, or in the operand",
         .flag = &request.resume},
        {"stage", "NAME", "the stage, or FIRST..LAST, that --command replaces", 's',
         .parse = set_once, .context = &study->experiment.device.span},
        {"command", "COMMAND", "a shell command, run once for each trial", 'c', .parse = set_once,
         .context = &study->experiment.device.command},
        {"merge", NULL, "join the tables in the FILEs", .flag = &request.merge},
        {"iterative", NULL, "demap iteratively, as bicm-id does", .flag = &request.iterative},
        {0},
    };
    struct channel_options channel;
    const struct tool tool = {"t2ber", "measure error rates", "[--merge FILE... | --resume [FILE]]",
                              TAKES_JOBS | TAKES_LDPC | TAKES_METRIC | TAKES_PASSES |
                                  TAKES_OPERANDS,
                              .options = channel_options_add(&channel, own)};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv)) {
        study->experiment.channel = channel.settings;
        if (request.merge)
            merge_files(&cli);
        else
            measure(&cli, &request);
    }
    return cli_finish(&cli);
}
