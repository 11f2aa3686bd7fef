#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&qammap_stage, "map cell words to constellation points", 0, argc, argv);
}
