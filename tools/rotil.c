#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&rotil_stage, "rotate the constellation and interleave I and Q", 0, argc,
                      argv);
}
