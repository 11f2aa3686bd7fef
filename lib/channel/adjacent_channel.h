/* Adjacent-channel interference: noise with the flat spectrum and the sharp edges of OFDM. */
#pragma once

#include "channel/flow.h"

struct flow *adjacent_channels_open(struct flow *from, const struct channel_context *context);

/* Of the part of them that the sample rate holds; the rest never gets past a radio's filter. */
double adjacent_channels_power(const struct channel_context *context);
