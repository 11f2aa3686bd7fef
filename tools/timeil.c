#include "interleave/timeil.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&timeil_stage, "interleave FEC blocks in time", 0, argc, argv);
}
