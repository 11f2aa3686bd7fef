/* The built-in modes. */
#pragma once

#include "mode/mode.h"

struct preset {
    const char *name;
    const char *values; /* of the keys that every preset gives */
    const char *more;   /* further lines of a mode file */
};

extern const struct preset presets[]; /* the last has no name */

const struct preset *preset_find(const char *name);
bool preset_apply(const struct preset *preset, struct mode *mode, struct error *err);
