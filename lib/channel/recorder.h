/* Faults of the recording: a late start, an early end, dropped samples, a start-up transient. */
#pragma once

#include "channel/flow.h"

struct flow *recorder_open(struct flow *from, const struct channel_context *context);
