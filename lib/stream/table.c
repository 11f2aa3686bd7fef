#include "stream/table.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "stream/fields.h"

enum { LONGEST_NUMBER = 64 };

bool table_open(struct table *table, struct source *source, struct error *err)
{
    *table = (struct table){.name = source->name};
    table->text = table->rest = source_read_text(source, TABLE_MAX_BYTES, err);
    return table->text != NULL;
}

/* Empty cells are skipped, so that a table may stand anywhere on its sheet. */
static void split(char *line, struct table_row *row)
{
    struct buffer fields = {0};
    size_t count = fields_split(&(struct dialect){0}, line, &fields);
    double number;

    row->kind = ROW_WORDS;
    for (size_t i = 0; i < count && row->count < TABLE_MAX_COLUMNS; i++) {
        const char *cell = ((const char **)fields.data)[i];
        if (*cell == '#' && (!cell[1] || cell[1] == ' '))
            break;
        if (*cell)
            row->cells[row->count++] = cell;
        if (table_is_number(cell, &number))
            row->kind = ROW_DATA;
    }
    buffer_free(&fields);
}

/* A spreadsheet writes a formula that has failed as #N/A, #DIV/0! or the like. */
static bool is_comment(const char *line)
{
    static const char *const failures[] = {"#N/A",  "#DIV/0!", "#VALUE!",
                                           "#REF!", "#NUM!",   "#NAME?"};

    for (int i = 0; i < COUNT_OF(failures); i++)
        if (strncmp(line, failures[i], strlen(failures[i])) == 0)
            return false;
    return *line == '#' || *line == '%';
}

/* A spreadsheet pads a comment's row with empty cells, and quotes it if it has a separator. */
static char *unpad_comment(char *line)
{
    char *text = line + (*line == '"');

    if (!is_comment(text))
        return NULL;
    for (size_t n = strlen(text); strchr(",;\t \"", text[n - 1]); n--)
        text[n - 1] = '\0';
    return text_trim(text + 1);
}

bool table_next(struct table *table)
{
    while (table->rest) {
        char *line = text_trim(strsep(&table->rest, "\n"));
        const char *comment = unpad_comment(line);
        struct table_row *row = &table->row;

        *row = (struct table_row){.line = row->line + 1};
        if (comment)
            row->cells[row->count++] = comment;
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
