/* The text files of the DVB-T2 verification and validation (V&V) group. */
#pragma once

#include "t2conv/converter.h"

/* For the option --point; `point` is an enum test_point. */
bool parse_test_point(void *point, const char *number, struct error *err);

/* Refuses a --point that does not fit the conversion. */
bool check_vv(const struct conversion *conversion, struct error *err);

bool read_vv(struct converter *converter, struct source *in);

/*
 * The format has bits, bytes and complex values: for those, puts the V&V writer before the output
 * and has the converter write a raw stream. Other numbers are printed as text, in V&V's blocks.
 */
void open_vv(struct converter *converter);
