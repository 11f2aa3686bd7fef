/* The XML file in an iq.tar archive of Rohde & Schwarz. */
#pragma once

#include "iq/dataset.h"

bool iq_tar_recognise(const uint8_t *start, size_t size);

dataset_parser iq_tar_parse;
