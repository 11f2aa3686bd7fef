/* From P1's rough frequency to one that suits large symbols, and to the clock error. */
#pragma once

#include "sync/tuner.h"

/*
 * Corrects the track by the pilots of the first P2 symbol; false if they are not there. Of the
 * mode, only the FFT size, MISO and the carrier maps that follow from them matter.
 */
bool p2_lock(struct tuner *tuner, const struct mode *mode, struct track *track);
