/* The defaults that depend on other keys. */
#pragma once

#include "mode/mode.h"

/* Fills in every key that is AUTO, as well as an illegal mode allows. */
void mode_fill_defaults(struct mode *mode);
