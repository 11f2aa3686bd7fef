/* A tool's IQ files, under --format, --sample-rate and the other options of t2pipe-iq(5). */
#pragma once

#include "cli/cli.h"
#include "iq/reader.h"
#include "iq/writer.h"

/*
 * Opens `in` as cf32, on the recording whose parts are the operands, or on standard input. It is to
 * be received, so misread samples are mended. iq.offset follows --tune, and is left to the caller.
 */
bool cli_open_iq_input(struct cli *cli, struct iq_info *info);

/* The same for the first `count` operands, in this format. */
bool cli_open_iq_parts(struct cli *cli, int count, const struct iq_format *given,
                       struct iq_info *info);

/* Opens `out`, to take the mode's signal as cf32 at its own rate. */
bool cli_open_iq_output(struct cli *cli, double native_rate);

/* What --format, --sample-rate, --channel and --skip-bytes say. */
bool cli_iq_format(struct cli *cli, struct iq_format *format);

/* Where --offset or --tune puts the channel in this capture. */
bool cli_iq_offset(struct cli *cli, const struct iq_info *info, double *offset);
