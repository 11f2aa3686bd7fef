/* Reads text, CSV and V&V files: rows of numbers, perhaps under a title and a header. */
#pragma once

#include "t2conv/converter.h"

bool read_table(struct converter *converter, struct source *in);
