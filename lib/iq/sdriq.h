/* SDRangel's recordings. */
#pragma once

#include "iq/file.h"
#include "stream/sink.h"

/* There is no magic number, but the header has a CRC. */
bool sdriq_recognise(const uint8_t *start, size_t size);

bool sdriq_open(struct iq_file *capture, struct error *err);

/* The type in which .sdriq holds such samples, or NULL. */
const struct sample_type *sdriq_sample_type(const struct sample_type *type);

/* A `struct sized_header`'s make, for a `struct iq_format`. */
void sdriq_make_header(const void *format, int64_t size, struct sink *out);
