/* The fields of a line and the numbers in them, as people and spreadsheets write them. */
#pragma once

#include "base/error.h"

/* All zeros at the start of a file. */
struct dialect {
    char separator; /* of the last line that had one */
    char decimal;   /* the mark, once a number has shown it */
    bool whole;     /* only whole numbers are expected */
};

/* Cuts the line into fields without their quotes, and puts pointers to them in `fields`. */
size_t fields_split(struct dialect *dialect, char *line, struct buffer *fields);

/* Returns 1 for a real number, 2 for a complex one, 0 for no number and -1 for an ambiguous one. */
int fields_number(struct dialect *dialect, const char *field, double values[2], struct error *err);
