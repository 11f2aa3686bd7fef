#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    const struct tool tool = {
        .name = bicm_id_stage.name,
        .summary = "demap and decode iteratively",
        .takes = TAKES_PAD | TAKES_METRIC | TAKES_LDPC | TAKES_PASSES | TAKES_STATS | TAKES_JOBS,
        .uses = bicm_id_stage.uses,
    };
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv)) {
        if (!cli.config.options.passes)
            cli.config.options.passes = BICM_ID_PASSES;
        stage_tool_run(&cli, &bicm_id_stage);
    }
    return cli_finish(&cli);
}
