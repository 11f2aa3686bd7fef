/* The text of service information, in the character tables of EN 300 468 annex A. */
#pragma once

#include "base/util.h"

/*
 * A new UTF-8 string of at most 255 characters' worth, with no control character in it. Whatever
 * cannot be decoded becomes U+FFFD.
 */
char *dvb_text_decode(const uint8_t *bytes, int size);
