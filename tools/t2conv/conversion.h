/* Between the raw streams and the forms that other programs use; see t2conv(1). */
#pragma once

#include "mode/mode.h"
#include "stream/element.h"
#include "stream/source.h"

enum form {
    FORM_RAW,
    FORM_BYTES, /* one bit a byte */
    FORM_FLOAT,
    FORM_FIXED,
    FORM_NPY,
    FORM_TEXT, /* this and the later ones are text */
    FORM_CSV,
    FORM_HEX,
    FORM_VV,
    FORM_COUNT,
};

extern const char *const form_names[];

enum { MAX_FIXED_WIDTH = 32, MAX_WORD_BITS = 1 << 16 };

struct side {
    enum element kind; /* one of the streams' */
    enum form form;
};

struct conversion {
    struct side from, to;
    int width;      /* bits of a fixed-point number, or of a word of bits; 0 for the exact values */
    int fraction;   /* of those, bits after the point; or AUTO */
    int64_t record; /* bytes of raw stream in a block of a V&V file; 0 for a FEC block */
    bool pad;       /* fill the last byte of bits with zeros */
    const struct plp *plp; /* for writing a V&V file */
};

/* Refuses kinds and forms that do not go together. */
bool conversion_check(const struct conversion *conversion, struct error *err);

/* On bad input, all before it has been written. */
bool conversion_run(const struct conversion *conversion, struct source *in, struct sink *out,
                    struct error *err);
