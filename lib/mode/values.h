/* The kinds of value that a key may have, to and from text. */
#pragma once

#include "mode/keys.h"

struct value_type {
    bool (*parse)(const struct key *key, const char *text, void *value, struct error *err);
    void (*format)(const struct key *key, const void *value, char text[KEY_TEXT_SIZE]);
};

extern const struct value_type value_choice, value_switch, value_count, value_frequency, value_real,
    value_fec, value_list, value_pattern, value_ring_ratio, value_rotation, value_iq_interleave;
