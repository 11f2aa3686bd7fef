/* The standard's checks (annex F). Neither is reflected, and neither has a final XOR. */
#pragma once

#include "base/util.h"

uint8_t crc8(const uint8_t *bytes, size_t size);

/* Of any number of bits. That of a message followed by its own CRC is 0. */
uint32_t crc32_bits(const uint8_t *bits, size_t count);
