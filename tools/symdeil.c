#include "cli/stage_tool.h"
#include "interleave/symil.h"

int main(int argc, char **argv)
{
    return stage_main(&symdeil_stage, "undo the symbol interleaver", TAKES_HARD | TAKES_CELLS, argc,
                      argv);
}
