#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&bicm_id_stage, "demap and decode iteratively",
                      TAKES_METRIC | TAKES_LDPC | TAKES_PASSES | TAKES_STATS | TAKES_JOBS, argc,
                      argv);
}
