/* The parameters of a channel as options, for t2chan and t2ber. */
#pragma once

#include "channel/settings.h"
#include "cli/cli.h"

/* The rows point into this, so it must not move. */
struct channel_options {
    struct channel_settings settings;
    struct cli_option rows[2 * DEFECT_COUNT];
    struct channel_option {
        struct channel_settings *settings;
        enum defect defect;
    } targets[DEFECT_COUNT];
};

/* Clears `options`, and returns a tool's own rows followed by the channel's, for `struct tool`. */
const struct cli_option *channel_options_add(struct channel_options *options,
                                             const struct cli_option *own);
