/* Samples that are described by metadata in another file, as in SigMF and iq.tar. */
#pragma once

#include "iq/file.h"

enum { MAX_METADATA = 1 << 24 }; /* bytes */

/* One allocation, for free(). */
struct dataset_meta {
    struct iq_format format;
    int channels;
    bool polar;
    size_t trailing_bytes;
    char name[256]; /* of the samples' file, with no folder in it; or empty */
    size_t header_count;
    struct dataset_header {
        uint64_t sample, size; /* bytes that are no samples come before this one */
    } headers[];
};

/* The capture's `state`, or the first member of it. */
struct dataset {
    uint64_t left;      /* bytes */
    uint64_t done;      /* bytes of samples */
    size_t next_header; /* of the meta's */
    struct dataset_meta *meta;
};

/* Parses UTF-8. With a `type`, the stated one is not looked at. */
typedef struct dataset_meta *dataset_parser(const char *text, const struct sample_type *type,
                                            struct error *err);

/* Refuses a name that leads to another folder. `key` is for the message. */
bool dataset_meta_set_name(struct dataset_meta *meta, const char *key, const char *name,
                           struct error *err);

/* Sets `capture` up by the next `size` bytes of `input`, or all that it has. */
bool dataset_open(struct iq_file *capture, struct input *input, uint64_t size,
                  dataset_parser *parse, struct error *err);

/* The bytes of the samples' file; UINT64_MAX where they are not known. */
void dataset_set_size(struct dataset *set, uint64_t size);

/* What dataset_open() makes the capture's `read`. */
ssize_t dataset_read(struct iq_file *capture, void *data, size_t size, struct error *err);
