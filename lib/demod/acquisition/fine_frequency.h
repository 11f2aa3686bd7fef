/* From P1's rough frequency to one that suits large symbols, and to the clock error. */
#pragma once

#include "demod/front_end/front_end.h"

/*
 * Corrects the sync by the pilots of the first P2 symbol; false if they are not there. Of the
 * mode, only the FFT size, MISO and the carrier maps that follow from them matter.
 */
bool p2_lock(struct front_end *front_end, const struct mode *mode, struct sync_state *sync);
