/* What the receivers share of the command line. */
#pragma once

#include "cli/iq.h"
#include "receive/receiver.h"

/*
 * Whether the receiver is to go by the mode, and not find it. Keys given as options alone are only
 * needed for the variants that L1 cannot announce.
 */
bool cli_gives_mode(const struct cli *cli);

/* Opens the capture, and fills in the settings that the shared options give. */
bool cli_open_capture(struct cli *cli, bool blind, struct receiver_settings *settings,
                      struct iq_info *info);

/* Its steps before and after the opening. Each notes the options that will have no effect. */
bool cli_check_receiver_mode(struct cli *cli, bool blind);
void cli_set_receiver(const struct cli *cli, bool blind, const struct iq_info *info,
                      struct receiver_settings *settings);

void cli_note_unused_frequency(const struct cli *cli, const struct iq_info *info);
