#include "cli/stage_tool.h"
#include "interleave/timeil.h"

int main(int argc, char **argv)
{
    return stage_main(&celldeil_stage, "undo the cell interleaver", TAKES_HARD, argc, argv);
}
