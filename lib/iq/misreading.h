/*
 * Two ways to misread integer samples that their statistics give away. The I and Q of a radio
 * signal are nearly Gaussian, so their high bytes crowd around zero, and their low bytes are
 * uniform.
 */
#pragma once

#include "iq/samples.h"

enum { MISREADING_WINDOW = 2048 }; /* bytes that are judged */

/* The type with the other signedness, if these bytes are plainly of that; or NULL. */
const struct sample_type *misread_sign(const struct sample_type *type, const uint8_t *bytes);

/* Whether 16-bit words start an odd number of bytes from where they should. */
bool misread_step(const struct sample_type *type, const uint8_t *bytes);
