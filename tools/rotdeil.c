#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&rotdeil_stage, "bring the I and the Q of each cell together again",
                      TAKES_HARD, argc, argv);
}
