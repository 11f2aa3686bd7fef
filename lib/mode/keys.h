/* The keys of a mode: one table that reads them, writes them and lists them as options. */
#pragma once

#include "mode/mode.h"

enum key_flag {
    KEY_PLP = 1,    /* a member of struct plp, not of struct mode */
    KEY_AUTO = 2,   /* may be "auto" */
    KEY_METHOD = 4, /* beyond the standard, so written only where it is not the default */
    KEY_HEX = 8,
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

extern const struct key mode_keys[]; /* in the order of a mode file; the last has no name */

/* Refuses an unknown name with the key that was likely meant. */
const struct key *key_find(const char *name, struct error *err);
const char *key_likely(const char *name); /* or NULL */

/* `owner` is the mode or, with KEY_PLP, the PLP. */
bool key_parse(const struct key *key, void *owner, const char *text, struct error *err);
void key_format(const struct key *key, const void *owner, char text[KEY_TEXT_SIZE]);
bool key_equal(const struct key *key, const void *owner, const void *other_owner);

/* Whether a mode file gives this key in the section of `plp` or, with NULL, at its top. */
bool key_is_shown(const struct key *key, const struct mode *mode, const struct plp *plp);
