/* Carrier frequency offset, interference, noise and the impairments of a radio's front end. */
#pragma once

#include "channel/flow.h"

/* Works at the output's rate. */
struct flow *impairments_open(struct flow *from, const struct channel_context *context);

/* Signal, noise and continuous interference together. It does not use context->total_power. */
double received_power(const struct channel_context *context);
