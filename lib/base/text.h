/* Text as people type and save it. */
#pragma once

#include <sys/types.h>

#include "base/error.h"

/*
 * A whole file as a new UTF-8 string with \n line ends. It may be UTF-16 or UTF-32 and may have a
 * byte-order mark. Fails on binary data.
 */
char *text_decode(const uint8_t *bytes, size_t size, struct error *err);

/* All zeros at the start of a file. */
struct text_decoder {
    struct encoding {
        int width; /* bytes of a code unit */
        bool big_endian;
    } encoding;
    uint32_t previous; /* character */
    size_t offset;
};

/*
 * The same for a file that comes in parts: appends to `text`, and returns how many bytes it has
 * used, or -1. Unless the part is the last, it leaves a few for the next call.
 */
ssize_t text_decode_part(struct text_decoder *decoder, const uint8_t *bytes, size_t size, bool last,
                         struct buffer *text, struct error *err);

/* Cuts white space from both ends, in place. */
char *text_trim(char *text);

/* Equal but for letter case, spaces, hyphens and underscores: "256-QAM" and "256qam". */
bool text_same(const char *a, const char *b);

/* The index of `text` in a NULL-ended list, by text_same(), or -1. */
int text_find(const char *text, const char *const *names);

/* The index of the name that `text` is likely a slip for, or -1. */
int text_nearest(const char *text, const char *const *names);

/* As text_find(), but refuses an unknown name with the list of the known. */
bool parse_choice(const char *text, const char *const *names, int *index, struct error *err);

/* A whole number, decimal or 0x hexadecimal, within bounds. */
bool parse_integer(const char *text, int64_t least, int64_t most, int64_t *value,
                   struct error *err);

/* A finite number within bounds: 0.5, 10e6, 10M, 27kHz, 64e6/7, 19.5dB, 15% (0.15). */
bool parse_real(const char *text, double least, double most, double *value, struct error *err);

/* Splits at commas, colons, semicolons or spaces; returns how many, or -1. */
int parse_reals(const char *text, double *values, int most_values, struct error *err);
