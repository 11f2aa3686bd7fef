#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&rotil_stage, "rotate the cells and part their I from their Q", 0, argc,
                      argv);
}
