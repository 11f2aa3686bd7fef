/* A file whose header states the size of what follows, which is only known at the end. */
#pragma once

#include "stream/sink.h"

struct sized_header {
    /* Writes the same number of bytes for any size. -1 is a size that is not known. */
    void (*make)(const void *context, int64_t size, struct sink *out);
    const void *context;
    bool needs_size; /* so that for a pipe, the body has to wait in a temporary file */
};

/* A sink for the body. It borrows `file` and the context until it is closed. */
struct sink *sized_header_open(struct sink *file, const struct sized_header *header,
                               struct error *err);
