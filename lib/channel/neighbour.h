/* Other channels: noise with the flat spectrum and the sharp edges of OFDM. */
#pragma once

#include "channel/flow.h"

struct flow *neighbours_open(struct flow *from, const struct scene *scene);

/* Of the part of them that the sample rate holds; the rest never gets past a radio's filter. */
double neighbours_power(const struct scene *scene);
