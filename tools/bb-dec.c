#include "baseband/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&bb_dec_stage, "turn baseband frames back into a transport stream",
                      TAKES_HARD | TAKES_KEEP, argc, argv);
}
