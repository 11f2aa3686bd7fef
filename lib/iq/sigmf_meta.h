/* What a SigMF recording's metadata says about the bytes of its dataset. */
#pragma once

#include "iq/dataset.h"
#include "stream/sink.h"

dataset_parser sigmf_meta_parse;

void sigmf_meta_write(const struct iq_format *format, struct sink *out);
