/*
 * The tar archives of POSIX.1-2001 and of GNU, as far as IQ files need them. Nothing is extracted.
 */
#pragma once

#include "iq/input.h"
#include "stream/sink.h"

enum { TAR_BLOCK = 512, TAR_MAX_NAME = 4096 };

/* Before the first, `end` is where the archive starts. */
struct tar_member {
    char name[TAR_MAX_NAME];
    uint64_t size;
    uint64_t end; /* in the input, with the padding */
};

bool tar_recognise(const uint8_t *start, size_t size);

/* Moves to the contents of the next regular file. Returns 1, 0 at the end, or -1. */
int tar_next(struct input *input, struct tar_member *member, struct error *err);

/* `name` has under 100 bytes. */
void tar_write_header(struct sink *out, const char *name, uint64_t size);

/* What follows contents of this size; and after the last member, the end. */
void tar_write_padding(struct sink *out, uint64_t size, bool last);
