/* Whether the symbols after P2 have the pilots of the mode that they were demodulated with. */
#pragma once

#include "demod/channel_estimation/carrier_noise.h"

struct mode_evidence {
    const struct grid *grid;
    const struct noise *noise;
    const struct symbol_run *segments; /* they cover the frame, and the first has been estimated */
    const struct delay_profile *p2_profile;

    /* The estimate at a symbol of the first segment, to be times the symbol's gain. */
    cf32 *const *(*response)(void *context, int l);
    void *context;
};

bool is_wrong_mode(const struct mode_evidence *evidence);
