#include "interleave/symil.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return stage_main(&symil_stage, "interleave the cells of each OFDM symbol", TAKES_CELLS, argc,
                      argv);
}
