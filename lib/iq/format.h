/* What an IQ file is, as an option or the file's name tells; see t2pipe-iq(5). */
#pragma once

#include "base/error.h"
#include "iq/samples.h"

enum container {
    CONTAINER_ANY,
    CONTAINER_RAW,
    CONTAINER_WAV,
    CONTAINER_SDRIQ,
    CONTAINER_SIGMF,
    CONTAINER_IQ_TAR, /* this and the later ones are only read */
    CONTAINER_WV,
    CONTAINER_GNURADIO,
};

/* Each member is 0 where it is not known. */
struct iq_format {
    enum container container;
    const struct sample_type *type;
    double sample_rate, centre; /* Hz */

    /* How to read it; only the user says these. */
    int channel;        /* of several in the file, from 1 */
    int64_t skip_bytes; /* at the start of each file */
    bool repair;        /* it holds a radio signal, so samples that cannot be one are misread */
};

#define IQ_MAX_RATE 1e10
#define IQ_MAX_CENTRE 1e12

/* Sets the container, the type or both: "cs16", "wav", "sigmf:cs8". */
bool iq_format_parse(const char *text, struct iq_format *format, struct error *err);

/* All that a customary name tells of a capture. `path` may be NULL. */
struct iq_format iq_format_of_name(const char *path);

/* The same for a file to be written, where only an unambiguous extension counts. */
struct iq_format iq_format_of_output(const char *path);

/* Fills in what `format` leaves open. */
void iq_format_complete(struct iq_format *format, const struct iq_format *from);

/* As iq_format_parse() reads it. */
void iq_format_name(const struct iq_format *format, char *name, size_t size);

/* The length of `path` before this ending, in any letter case; or -1. */
int path_stem(const char *path, const char *ending);

/* What follows the last slash. */
const char *path_base(const char *path);

/* Some of the names that iq_format_parse() takes. */
extern const char *const iq_usual_formats[];
