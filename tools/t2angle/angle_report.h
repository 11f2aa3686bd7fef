/* A scan of angles as text; see t2angle(1). */
#pragma once

#include "t2angle/angle.h"

/* TSV, with a row for one sample in `stride`. */
void angle_print_curves(const struct angle_scan *scan, int stride, struct sink *out);

/* The ranges that the phases keep, and the peaks within them. Each line starts with `prefix`. */
void angle_print_selection(const struct angle_scan *scan, const char *prefix, struct sink *out);
