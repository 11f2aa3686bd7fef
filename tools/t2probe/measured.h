/* The analyser's measurements, as t2probe prints them. */
#pragma once

#include "analyser/analysis.h"

/* As comments of a mode file. */
void measured_print(const struct analysis *a, struct sink *out);

/* The members `measured` and `services` of the object that is open. */
void measured_write(const struct analysis *a, struct json *json);
