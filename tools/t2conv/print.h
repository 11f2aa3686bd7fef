/* Writes text, CSV and V&V files. */
#pragma once

#include "t2conv/converter.h"

void write_text(struct converter *converter, const double *element);
