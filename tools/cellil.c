#include "cli/stage_tool.h"
#include "interleave/timeil.h"

int main(int argc, char **argv)
{
    return stage_main(&cellil_stage, "interleave the cells of each FEC block", 0, argc, argv);
}
