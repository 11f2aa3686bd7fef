#include "cli/stage_tool.h"
#include "interleave/timeil.h"

int main(int argc, char **argv)
{
    return stage_main(&timedeil_stage, "undo the time interleaver", TAKES_HARD, argc, argv);
}
