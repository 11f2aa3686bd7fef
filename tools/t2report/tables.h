/* The sections of the report that are tables. */
#pragma once

#include "analyser/analysis.h"

void tables_write_mode(const struct analysis *a, struct sink *out);
void tables_write_services(const struct analysis *a, struct sink *out);
void tables_write_measurements(const struct analysis *a, struct sink *out);
void tables_write_l1(const struct l1_bits *bits, struct sink *out);
