#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&bitdeil_stage, "undo the bit interleaver", TAKES_HARD, argc, argv);
}
