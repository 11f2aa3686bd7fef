/* What a SigMF recording's metadata says about the bytes of its dataset. */
#pragma once

#include "iq/format.h"
#include "stream/sink.h"

enum { SIGMF_MAX_META = 1 << 24 };

/* One allocation, for free(). */
struct sigmf_meta {
    struct iq_format format;
    int channels;
    size_t trailing_bytes;
    char dataset[256]; /* a name with no folder in it; or empty */
    size_t header_count;
    struct sigmf_header {
        uint64_t sample, size; /* bytes that are no samples come before this one */
    } headers[];
};

/* With a `type`, the stated one is not looked at. */
struct sigmf_meta *sigmf_meta_parse(const void *text, size_t size, const struct sample_type *type,
                                    struct error *err);

void sigmf_meta_write(const struct iq_format *format, struct sink *out);
