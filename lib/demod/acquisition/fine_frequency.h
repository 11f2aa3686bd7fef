/* Fine carrier frequency offset and sampling clock offset, from the pilots of P2. */
#pragma once

#include "demod/front_end/front_end.h"

/*
 * Corrects the sync by the pilots of the first P2 symbol; false if they are not there. Of the
 * mode, only the FFT size, MISO and the carrier maps that follow from them matter.
 */
bool fine_frequency_correct(struct front_end *front_end, const struct mode *mode,
                            struct sync_state *sync);

/* The same for a clock that is known only to 2000 ppm. Without pilots, nothing changes. */
void fine_frequency_find_clock(struct front_end *front_end, const struct mode *mode,
                               struct sync_state *sync);
