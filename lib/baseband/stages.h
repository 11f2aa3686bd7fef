/* Mode and stream adaptation as stages. */
#pragma once

#include "stage/stage.h"

extern const struct stage_type bb_enc_stage, bb_dec_stage;
