#include "cli/stage_tool.h"
#include "fec/stages.h"

int main(int argc, char **argv)
{
    return decoder_main(&ldpc_dec_stage, "decode the inner code", TAKES_HARD, 0, argc, argv);
}
