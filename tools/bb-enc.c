#include "baseband/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&bb_enc_stage, "cut a transport stream into baseband frames", 0, argc, argv);
}
