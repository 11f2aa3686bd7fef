/* Any capture of t2pipe-iq(5), as a source of cf32 in which a radio's full scale is 1. */
#pragma once

#include "iq/format.h"
#include "stream/source.h"

struct iq_counts {
    _Atomic int64_t samples;
    _Atomic int64_t blanked; /* those that were NaN or infinite, and became 0 */
};

struct iq_info {
    double sample_rate; /* Hz; 0 where unknown */
    double centre;      /* Hz; 0 where unknown */
    char format[24];    /* as --format takes it */
    enum container container;
    const struct sample_type *type;
    int channels;
    const struct iq_counts *counts; /* so far; valid until the source is closed */
};

/*
 * The files are the parts of one recording; none, or "-", is standard input. What `given` says
 * overrides a header, and that the file's name. A read of eight bytes or more returns whole
 * samples.
 */
struct source *iq_open_parts(const char *const *paths, int count, const struct iq_format *given,
                             struct iq_info *info, struct error *err);

/* The same for one file. NULL is standard input. */
struct source *iq_open_file(const char *path, const struct iq_format *given, struct iq_info *info,
                            struct error *err);

/* The same for bytes that have no file name. It takes `bytes` over, also where it fails. */
struct source *iq_open_source(struct source *bytes, const struct iq_format *given,
                              struct iq_info *info, struct error *err);
