/* For the fuzzers of the IQ files. */
#pragma once

#include "fuzz.h"
#include "iq/reader.h"
#include "stream/types.h"

/* Reads to the end and closes. Whatever the file held, only whole, finite samples may come out. */
static inline void fuzz_read_samples(struct source *samples, struct error *err)
{
    cf32 piece[500];
    ssize_t got = -1;

    while (samples && (got = samples->read(samples, piece, sizeof piece, err)) > 0) {
        size_t count = got / sizeof *piece;
        REQUIRE(got % sizeof *piece == 0 && cf32_first_bad(piece, count) == count);
    }
    fuzz_check_error(got == 0, err);
    source_close(samples);
}

static inline void fuzz_container(enum container container, const uint8_t *data, size_t size)
{
    struct iq_format given = {.container = container, .repair = size % 2};
    struct iq_info info;
    struct error err = {0};

    fuzz_read_samples(iq_open_source(source_open_memory(data, size), &given, &info, &err), &err);
}
