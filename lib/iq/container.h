/* Puts a header, an archive or a file of metadata around the bytes of samples. */
#pragma once

#include "iq/format.h"
#include "stream/sink.h"

/*
 * A sink for samples of format->type. Where the container holds them in a type of its own, as WAV
 * does bytes, format->type becomes that.
 */
struct sink *container_open(const char *path, struct iq_format *format, struct error *err);
