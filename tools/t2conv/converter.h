/*
 * The middle of a conversion. A form's reader runs to the end of its input and hands over each
 * number as the file has it. The converter scales and checks them, and gives whole elements to
 * the other form's writer.
 */
#pragma once

#include <stdio.h>

#include "stream/sink.h"
#include "stream/source.h"
#include "t2conv/form.h"
#include "vv/writer.h"

/* How the input or the output holds numbers. */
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
    /* Takes element number `written`, or NULL at the end. */
    void (*write)(struct converter *converter, const double *element);

    double element[MAX_COMPONENTS];
    int have;        /* of its components */
    int64_t written; /* elements */
    int64_t saturated;
    int column; /* elements in the line so far, or bits in the hex word */
    struct vv_cursor vv_cursor;
    int64_t left_in_block;
    unsigned gathered; /* bits that do not yet fill a byte or a hex digit */

    FILE *held; /* or NULL: cells wait here until their largest weight is known */
    double largest_weight;
};

/* False for a number that the stream cannot hold, or where the output fails. */
bool converter_put(struct converter *converter, double number);

/* Scales `element`, which is of the output's kind, and writes it. */
void converter_write(struct converter *converter);
