#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&qamdemap_stage, "turn soft cells into log-likelihood ratios",
                      TAKES_HARD | TAKES_METRIC | TAKES_JOBS, argc, argv);
}
