#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&demux_stage, "demultiplex bits into cell words", 0, argc, argv);
}
