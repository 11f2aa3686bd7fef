/*
 * Between the parts of a conversion. A form's reader hands over each number as the file has it;
 * the job scales and checks them, and gives whole elements to the other form's writer.
 */
#pragma once

#include "t2conv/conversion.h"

/* How one side holds numbers. */
struct number_format {
    enum element kind;
    enum form form;
    int components;
    int width;  /* bits of a fixed-point number; 0 where it has the stream's own */
    double top; /* such a number lies from -top to top - 1 */
    double scales[MAX_COMPONENTS]; /* from the stream's numbers to the file's */
    struct number_type number;     /* in a binary form */
};

struct converter {
    const struct conversion *conversion;
    struct number_format from, to;
    struct sink *out;
    struct error *err;

    double element[MAX_COMPONENTS];
    int have;        /* of its components */
    int64_t written; /* elements */
    int64_t saturated;
    int column; /* elements in the line so far, or bits in the hex word */
    int64_t left_in_block;
    unsigned gathered; /* bits that do not yet fill a byte or a hex digit */
};

/* False, with job->err set, for a number that the stream cannot hold or where the output fails. */
bool job_put(struct converter *job, double number);

/* Readers run to the end of their input. */
bool read_binary(struct converter *job, struct source *in);
bool read_npy(struct converter *job, struct source *in);
bool read_table(struct converter *job, struct source *in);
bool read_hex(struct converter *job, struct source *in);

/* Writers take element number job->written, or NULL at the end. */
void write_binary(struct converter *job, const double *element);
void write_text(struct converter *job, const double *element);
void write_hex(struct converter *job, const double *element);

/* Puts the header before what is written to `out`, which it borrows. */
struct sink *npy_open(const struct number_format *layout, struct sink *out, struct error *err);
