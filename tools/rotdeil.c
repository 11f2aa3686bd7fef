#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&rotdeil_stage, "undo the I/Q interleaving", TAKES_HARD, argc, argv);
}
