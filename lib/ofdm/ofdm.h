/* Cells to samples (clause 9): MISO, pilots, inverse FFT, peak reduction, guard, P1 and FEF. */
#pragma once

#include "stage/stage.h"

/* Each record is the cells of one T2 frame. */
extern const struct stage_type ofdm_stage;

/* Its exact inverse, for a signal that has met no channel: `ofdm-demod --hard`. */
extern const struct stage_type ofdm_hard_stage;
