/* WAV and RF64 files of two channels, I first. */
#pragma once

#include "iq/file.h"
#include "stream/sink.h"

bool wav_recognise(const uint8_t *start, size_t size);

/* A type that capture->format already has stands, whatever the header says. */
bool wav_open(struct iq_file *capture, struct error *err);

/* The type in which WAV holds such samples, or NULL. */
const struct sample_type *wav_sample_type(const struct sample_type *type);

/* A `struct sized_header`'s make, for a `struct iq_format`. Beyond 4 GiB the file becomes RF64. */
void wav_make_header(const void *format, int64_t size, struct sink *out);
