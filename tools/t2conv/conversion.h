/* Joins one form's reader to another's writer; see t2conv(1). */
#pragma once

#include "stream/sink.h"
#include "stream/source.h"
#include "t2conv/form.h"

extern const char *const form_names[];

/* Refuses kinds and forms that do not go together. */
bool conversion_check(const struct conversion *conversion, struct error *err);

/* On bad input, all before it has been written. */
bool conversion_run(const struct conversion *conversion, struct source *in, struct sink *out,
                    struct error *err);
