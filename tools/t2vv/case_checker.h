/* Checks another maker's V&V files against this transmitter, and reports in TAP. */
#pragma once

#include "mode/mode.h"

/* Fails with the first difference, or with STATUS_USAGE for a folder that cannot be checked. */
bool case_check(const char *folder, const struct mode *mode, double tolerance, struct sink *out,
                struct error *err);
