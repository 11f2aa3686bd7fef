/* Co-channel interference: a capture that is added to the signal, over and over. */
#pragma once

#include "channel/flow.h"

/* Tries the file, if there is one, before any output is opened. */
bool interferer_check(const struct channel_settings *settings, struct error *err);

struct flow *interferer_open(struct flow *from, const struct channel_context *context);
