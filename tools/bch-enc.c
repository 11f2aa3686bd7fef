#include "cli/stage_tool.h"
#include "fec/stages.h"

int main(int argc, char **argv)
{
    return stage_main(&bch_enc_stage, "add the parity bits of the outer code", TAKES_JOBS, argc,
                      argv);
}
