#include "bicm/stages.h"
#include "cli/stage_tool.h"

int main(int argc, char **argv)
{
    return decoder_main(&bicm_id_stage, "demap and decode iteratively", TAKES_METRIC | TAKES_PASSES,
                        BICM_ID_PASSES, argc, argv);
}
