#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&mux_stage, "undo the demultiplexer", TAKES_HARD, argc, argv);
}
