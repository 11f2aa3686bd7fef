/* From one IQ file to another, with the level and the band chosen to suit both. */
#pragma once

#include "iq/reader.h"
#include "iq/writer.h"

/*
 * `in` and `info` are a reader's. Of `output`, the format, the rates, in_offset and the back-off
 * count, and the band, which is kept where both rates hold it.
 */
bool iq_transcode(struct source *in, const struct iq_info *info, const char *path,
                  struct iq_output output, struct error *err);
