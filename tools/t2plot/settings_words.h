/* The settings of t2ber's tables, in words for a title or a key. */
#pragma once

#include "error_rate/results.h"

/* Those of one curve that all curves share, or else the others, as a new string. */
char *settings_in_words(const struct curves *curves, int curve, bool shared);
