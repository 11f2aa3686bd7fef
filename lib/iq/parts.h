/*
 * A recording in parts: files that are named one after another, or joined by cat(1). This
 * recognises each one's container, and gives the bytes of its samples.
 */
#pragma once

#include "iq/file.h"

/*
 * A source that ends at each header, until parts_next(). A file that has none goes on with the
 * samples before it, as the pieces that split(1) makes do.
 */
struct parts {
    struct source source;
    struct iq_file file; /* the current part; its format has a type */
    int64_t file_size;   /* of a regular file; else -1 */

    struct iq_format given;
    struct buffer paths; /* of the files still to come, each with its NUL */
    enum { PART_SAMPLES, PART_AT_HEADER, PART_ENDED } state;
    char *name;
    struct error failure;
};

/* The first file is `bytes` if that is not NULL, and is then taken over. */
struct parts *parts_open(struct source *bytes, const char *const *paths, int count,
                         const struct iq_format *given, struct error *err);

/* Where the source has ended: whether another part follows. */
bool parts_next(struct parts *parts);
