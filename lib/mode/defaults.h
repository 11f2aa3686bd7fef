/* The defaults that depend on other keys. */
#pragma once

#include "mode/mode.h"

/* Fills in every key that is AUTO, as well as an illegal mode allows. */
void mode_fill_defaults(struct mode *mode);

/* The next length to try where a frame is too long for a receiver: about 3/4, and legal. */
int mode_shorter_data_symbols(const struct mode *mode);
