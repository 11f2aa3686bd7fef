/* NumPy's file of one array: a magic string, a Python dictionary as text, and the numbers. */
#pragma once

#include "t2conv/converter.h"

bool read_npy(struct converter *converter, struct source *in);

/* Puts the header before what is written to `out`, which it borrows. */
struct sink *npy_open(const struct number_format *format, struct sink *out, struct error *err);
