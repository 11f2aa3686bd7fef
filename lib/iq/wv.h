/*
 * The waveforms of Rohde & Schwarz's generators: tags of text, such as {CLOCK: 1e7}, and binary
 * ones, such as {WAVEFORM-9: #...}, whose length counts the #.
 */
#pragma once

#include "iq/file.h"

bool wv_recognise(const uint8_t *start, size_t size);

bool wv_open(struct iq_file *capture, struct error *err);
