/* The built-in modes. */
#pragma once

struct preset {
    const char *name;
    const char *values; /* of the keys that every preset gives */
    const char *more;   /* further lines of a mode file */
};

extern const struct preset presets[]; /* the last has no name */

const struct preset *preset_find(const char *name);

/* As a mode file, in a new string. */
char *preset_text(const struct preset *preset);
