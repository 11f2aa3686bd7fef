/* What the two ends of a conversion are, from the names that the user gave and the files' names. */
#pragma once

#include "iq/format.h"
#include "t2conv/conversion.h"

struct endpoint {
    const char *name; /* a kind of stream, a form or an IQ format; or NULL */
    const char *path; /* or NULL */

    bool is_iq; /* the results; an IQ file's stream is raw cf32 */
    struct iq_format iq;
    struct stream_form stream;
};

/* `kind` is what the streams hold where neither end tells, or -1. */
bool endpoints_resolve(struct endpoint *from, struct endpoint *to, int kind, struct error *err);
