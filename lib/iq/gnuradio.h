/*
 * The files of GNU Radio's File Meta Sink. Each segment of samples has a header, and so is read as
 * a file of its own. Detached, the headers are in NAME.hdr.
 */
#pragma once

#include "iq/file.h"

#define GNURADIO_DETACHED ".hdr"

bool gnuradio_recognise(const uint8_t *start, size_t size);

bool gnuradio_open(struct iq_file *capture, struct error *err);

/* Completes capture->format if detached headers lie beside `path`. False only if they are bad. */
bool gnuradio_read_detached(struct iq_file *capture, const char *path, struct error *err);
