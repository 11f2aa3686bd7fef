#include "frame/deframer.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&deframer_stage, "read L1 and take one PLP out of T2 frames", TAKES_HARD,
                      argc, argv);
}
