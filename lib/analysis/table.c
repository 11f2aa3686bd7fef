#include "analysis/table.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

enum { LONGEST_NUMBER = 64 };

bool table_open(struct table *table, struct source *source, struct error *err)
{
    *table = (struct table){.name = source->name};
    table->text = table->rest = source_read_text(source, TABLE_MAX_BYTES, err);
    return table->text != NULL;
}

static bool starts_number(char c)
{
    return isdigit((unsigned char)c) || c == '-' || c == '+' || c == '.';
}

/* In "0,7 -0,7" the spaces part the cells, and the commas are decimal. */
static char separator_of(const char *line)
{
    bool quoted = false, tab = false, semicolon = false, comma = false, spaced = false;

    for (const char *c = line; *c; c++) {
        quoted ^= *c == '"';
        if (quoted)
            continue;
        tab |= *c == '\t' && c > line && c[-1] != ',';
        semicolon |= *c == ';';
        comma |= *c == ',';
        spaced |=
            isdigit((unsigned char)*c) && c[1] == ' ' && starts_number(c[1 + strspn(c + 1, " ")]);
    }
    return semicolon ? ';' : tab ? '\t' : comma && !spaced ? ',' : ' ';
}

/* Cuts one cell off the line, in place, and drops its quotes. */
static char *cut_cell(char **line, char separator)
{
    char *cell = *line, *in = cell, *out = cell;

    for (bool quoted = false; *in && (quoted || *in != separator); in++) {
        if (*in == '"')
            quoted = !quoted;
        else
            *out++ = *in;
    }
    *line = *in ? in + 1 : in;
    *out = '\0';
    return text_trim(cell);
}

/* Empty cells are passed over, so that a table may stand anywhere on its sheet. */
static void split(char *line, struct table_row *row)
{
    char separator = separator_of(line);
    double number;

    row->kind = ROW_WORDS;
    while (*line && row->count < TABLE_MAX_COLUMNS) {
        const char *cell = cut_cell(&line, separator);
        if (*cell == '#' && (!cell[1] || cell[1] == ' '))
            break;
        if (*cell)
            row->cells[row->count++] = cell;
        if (table_is_number(cell, &number))
            row->kind = ROW_DATA;
    }
}

bool table_next(struct table *table)
{
    while (table->rest) {
        char *line = text_trim(strsep(&table->rest, "\n"));
        struct table_row *row = &table->row;

        *row = (struct table_row){.line = row->line + 1};
        if (*line == '#' || *line == '%')
            row->cells[row->count++] = text_trim(line + 1);
        else
            split(line, row);
        if (row->count && row->kind == ROW_WORDS)
            table->header = *row;
        if (row->count)
            return true;
    }
    return false;
}

int table_column(const struct table *table, const char *name)
{
    for (int column = 0; column < table->header.count; column++)
        if (text_same(table->header.cells[column], name))
            return column;
    return -1;
}

bool table_is_number(const char *cell, double *value)
{
    char copy[LONGEST_NUMBER], *end;

    if (snprintf(copy, sizeof copy, "%s", cell) >= LONGEST_NUMBER)
        return false;
    char *comma = strchr(copy, ',');
    if (comma)
        *comma = '.';
    *value = strtod(copy, &end);
    return end != copy && !*end && isfinite(*value);
}

bool table_number(const struct table *table, int column, double *value, struct error *err)
{
    const struct table_row *row = &table->row;

    if (column >= row->count)
        return fail(err, "%s:%d: the line has no column %d", table->name, row->line, column + 1);
    return table_is_number(row->cells[column], value) ||
           fail(err, "%s:%d: '%.40s' is not a number", table->name, row->line, row->cells[column]);
}

bool table_named_number(const struct table *table, const char *name, double *value,
                        struct error *err)
{
    int column = table_column(table, name);

    if (column < 0)
        return fail(err, "%s:%d: no header before this line names a column '%s'", table->name,
                    table->row.line, name);
    return table_number(table, column, value, err);
}

void table_close(struct table *table)
{
    free(table->text);
}
