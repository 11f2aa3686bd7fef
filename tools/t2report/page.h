/* The report: one page of HTML that needs no other file. */
#pragma once

#include "analyser/analysis.h"

/* `name` is the capture's, and `failure` the analyser's. */
void page_write(const struct analysis *a, const char *name, const struct error *failure,
                struct sink *out);
