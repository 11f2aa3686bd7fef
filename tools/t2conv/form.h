/* The forms in which other programs hold a raw stream, and a conversion from one to another. */
#pragma once

#include "stream/element.h"
#include "vv/layout.h"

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

enum { MAX_FIXED_WIDTH = 32, MAX_WORD_BITS = 1 << 16, MAX_FRACTION = 64 };

struct stream_form {
    enum element kind; /* one of the streams' */
    enum form form;
};

struct conversion {
    struct stream_form from, to;
    int width;      /* bits of a fixed-point number, or of a word of bits; 0 for the exact values */
    int fraction;   /* of those, bits after the point; or AUTO */
    int64_t record; /* bytes of raw stream in a record; 0 for a FEC block */
    bool pad;       /* fill the last byte of bits with zeros */
    struct vv_layout vv; /* the mode and the PLP of a V&V file, and its test point if given */

    bool last;           /* a hex word has one more bit, which marks the last of its record */
    const char *columns; /* of a table, as --columns lists them; or NULL */
    bool has_weight_fraction;
    int weight_fraction;
};
