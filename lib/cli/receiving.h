/* What t2rx and t2probe share of the command line. */
#pragma once

#include "cli/iq.h"
#include "receive/receiver.h"

/*
 * Whether the receiver is to go by the mode, and not find it. Keys given as options alone are only
 * needed for the variants that L1 cannot announce.
 */
bool cli_gives_mode(const struct cli *cli);

/* Opens the capture, and fills in the settings but for `decoders` and `trace`. */
bool cli_open_capture(struct cli *cli, bool blind, struct receiver_settings *settings,
                      struct iq_info *info);
