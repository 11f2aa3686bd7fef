/* A receiver that begins with a user's demodulator; the stages after its span complete it. */
#pragma once

#include "t2ber/user_stage.h"

bool user_receiver_check(const struct user_device *device, const struct stage_config *config,
                         struct error *err);

/* Replaces the capture in `data` by the BBFRAMEs that come out of it, which may be none. */
bool user_receiver_run(const struct user_device *device, const struct stage_config *config,
                       struct buffer *data, struct tally *tally, struct error *err);
