#include "cli/stage_tool.h"
#include "fec/stages.h"

int main(int argc, char **argv)
{
    return stage_main(&ldpc_dec_stage, "decode the inner code",
                      TAKES_HARD | TAKES_LDPC | TAKES_JOBS, argc, argv);
}
