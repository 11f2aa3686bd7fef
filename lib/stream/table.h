/* A table of text, as programs, people and spreadsheets save one. */
#pragma once

#include "stream/source.h"

enum { TABLE_MAX_COLUMNS = 24, TABLE_MAX_BYTES = 8 << 20 };

enum row_kind {
    ROW_COMMENT, /* after '#' or '%'; its one cell is the text */
    ROW_WORDS,   /* no cell is a number: a header, or a title */
    ROW_DATA,
};

struct table_row {
    enum row_kind kind;
    int line, count;
    const char *cells[TABLE_MAX_COLUMNS];
};

/*
 * Reads row by row. Cells are separated by tabs, semicolons, commas or spaces, and may be quoted.
 */
struct table {
    const char *name; /* of the source */
    char *text, *rest;
    struct table_row row;    /* the current one */
    struct table_row header; /* the last of kind ROW_WORDS */
};

bool table_open(struct table *table, struct source *source, struct error *err);

/* Moves to the next row that is not blank; false at the end. */
bool table_next(struct table *table);

/* The column that the header gives this name, or -1. */
int table_column(const struct table *table, const char *name);

/* A finite number, with a decimal point or a decimal comma. */
bool table_is_number(const char *cell, double *value);

/* The number in a column of the current row. A failure names the file and the line. */
bool table_number(const struct table *table, int column, double *value, struct error *err);

/* The same, by the column's name. */
bool table_named_number(const struct table *table, const char *name, double *value,
                        struct error *err);

void table_close(struct table *table);
