/* The bash pipelines that do the work of t2tx and t2rx, for their option -n. */
#pragma once

#include "cli/cli.h"

/* `baseband` leaves out bb-enc, or bb-dec. Each opens `out` on standard output. */
bool cli_print_transmit_pipeline(struct cli *cli, bool baseband);

/* `probe`: the mode is to come from t2probe. */
bool cli_print_receive_pipeline(struct cli *cli, bool baseband, bool probe);
