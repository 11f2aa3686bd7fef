/* One number as a binary file holds it. */
#pragma once

#include "stream/types.h"

enum number_kind { NUMBER_SIGNED, NUMBER_UNSIGNED, NUMBER_FLOAT };

struct number_type {
    enum number_kind kind;
    int width; /* bytes: 1 to 8, or for a float 2, 4 or 8 */
    bool big_endian;
};

double number_get(struct number_type type, const void *bytes);

/* An integer type must be able to hold the value. */
void number_put(struct number_type type, double value, void *bytes);
