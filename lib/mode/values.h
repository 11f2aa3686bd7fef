/* A key of the mode, and the types of value that it may have, to and from text. */
#pragma once

#include "mode/mode.h"

enum key_flag {
    KEY_PLP = 1,    /* a member of struct plp, not of struct mode */
    KEY_AUTO = 2,   /* may be "auto" */
    KEY_METHOD = 4, /* beyond the standard, so written only where it is not the default */
    KEY_HEX = 8,
    KEY_OPTION =
        16, /* of a feature that most signals lack, so written only where not the default */
    KEY_DETAIL = 32, /* the same, but also written with the KEY_OPTION above it in the table */
};

enum { KEY_TEXT_SIZE = 6 * MAX_LIST + 1 };

struct key {
    const char *name;
    size_t offset;
    const struct value_type *type;
    unsigned flags;
    const char *const *choices;
    int64_t least, most;
};

struct value_type {
    bool (*parse)(const struct key *key, const char *text, void *value, struct error *err);
    void (*format)(const struct key *key, const void *value, char text[KEY_TEXT_SIZE]);
};

extern const struct value_type value_choice, value_switch, value_count, value_frequency, value_real,
    value_bandwidth, value_path, value_fec, value_list, value_pattern, value_ring_ratio,
    value_rotation, value_iq_interleave;
