/* Which columns of a table hold a stream's numbers, by the names in its header. */
#pragma once

#include "base/error.h"
#include "stream/element.h"

enum { MAX_PICKED = 64 };

struct names {
    char **at;
    int count;
};

struct columns {
    int count; /* 0 where none are picked */
    int at[MAX_PICKED];
    bool complex; /* the one column has whole cells, so a real number there has no Q */
};

/* Removes the units from names such as "I (V)". */
void columns_strip_units(char *line);

/* By names that say what they hold, such as llr_out or re. It fails where two do equally well. */
bool columns_by_meaning(enum element kind, struct names header, struct columns *columns,
                        struct error *err);

/* All but counters, times and control signals. It fails unless just enough are left. */
bool columns_by_elimination(enum element kind, struct names header, struct columns *columns,
                            struct error *err);

/* As the user lists them, by name or by number from 1. */
bool columns_from_list(const char *list, struct names header, struct columns *columns,
                       struct error *err);
