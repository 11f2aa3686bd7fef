/* A tool's IQ files, under --format, --sample-rate, --offset and --backoff. */
#pragma once

#include "cli/cli.h"
#include "iq/reader.h"
#include "iq/writer.h"

/* Opens `in` as cf32, on the first operand or standard input. --offset is left to the caller. */
bool cli_open_iq_input(struct cli *cli, struct iq_info *info);

/* Opens `out`, to take the mode's signal as cf32 at its own rate. */
bool cli_open_iq_output(struct cli *cli, double native_rate);

/* What --format and --sample-rate say. */
bool cli_iq_format(struct cli *cli, struct iq_format *format);
