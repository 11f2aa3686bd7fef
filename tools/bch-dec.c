#include "cli/stage_tool.h"
#include "fec/stages.h"

int main(int argc, char **argv)
{
    return stage_main(&bch_dec_stage, "correct and detect errors with the outer code",
                      TAKES_HARD | TAKES_KEEP | TAKES_JOBS, argc, argv);
}
