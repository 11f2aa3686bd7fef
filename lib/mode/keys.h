/* The keys of a mode: one table that reads them, writes them and lists them as options. */
#pragma once

#include "mode/values.h"

enum { MAX_KEYS = 128 };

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
