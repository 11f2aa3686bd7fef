/* T2 frames to the interleaving frames of one PLP, wherever L1 says that they are. */
#pragma once

#include "stage/stage.h"

extern const struct stage_type deframer_stage;
