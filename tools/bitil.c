#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&bitil_stage, "interleave the bits of each FEC block", 0, argc, argv);
}
