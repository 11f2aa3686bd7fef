/* A tool's files, and its end. */
#include "cli/cli.h"

#include <stdlib.h>
#include <string.h>

#include "base/cpu.h"
#include "base/log.h"

enum { MOST_DEFAULT_THREADS = 4 }; /* more gain little, and each holds frames in memory */

bool cli_has_setting(const struct cli *cli, const char *key)
{
    for (int i = 0; i < cli->setting_count; i++)
        if (strcmp(cli->settings[i].key, key) == 0)
            return true;
    return false;
}

int cli_threads(const struct cli *cli)
{
    return cli->jobs ? cli->jobs : MIN(cpu_count(), MOST_DEFAULT_THREADS);
}

bool cli_open_input(struct cli *cli)
{
    cli->in = source_open_file(cli->operand_count ? cli->operands[0] : NULL, &cli->error);
    return cli->in != NULL;
}

bool cli_open_output(struct cli *cli, enum sink_content content)
{
    cli->out = sink_open_file(cli->output_path, content, &cli->error);
    return cli->out != NULL;
}

bool cli_open_stats(struct cli *cli)
{
    if (!cli->stats_path)
        return true;
    cli->stats.sink = sink_open_file(cli->stats_path, SINK_TEXT, &cli->error);
    return cli->stats.sink != NULL;
}

int cli_finish(struct cli *cli)
{
    struct error *err = &cli->error;

    log_progress_end();
    sink_close(cli->out, err);
    sink_close(cli->stats.sink, err);
    source_close(cli->in);
    mode_free(cli->mode);
    mode_free(cli->unresolved);
    free(cli->settings);

    if (err->status == STATUS_OK && cli->strict && cli->losses)
        error_set(err, STATUS_INPUT, "data was lost, and --strict was given");
    if (err->status != STATUS_OK && err->text[0])
        log_error("%s", err->text);
    return err->status;
}
