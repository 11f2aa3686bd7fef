/* The test points inside the OFDM modulator: `ofdm --stop`. */
#pragma once

#include "stage/stage.h"

/* As ofdm_stage, but it writes the point that the option `stop` names, and no FEF parts. */
extern const struct stage_type ofdm_inner_stage;
