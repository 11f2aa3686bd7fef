/* A constellation from a table of text. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "stream/table.h"
#include "t2angle/points.h"

enum { ABSENT = -1 };

/* Where a row has its values. A point that is written as a complex number has `re` = `im`. */
struct point_columns {
    int re, im, label;
};

struct sheet {
    struct table table;
    struct table_row rows[MAX_POINTS];
    int count;
};

/* 1+2j or (1-2i), as numpy and Octave write it. */
static bool is_complex(const char *cell, struct point *point)
{
    char *middle, *end;

    cell += *cell == '(';
    point->re = strtod(cell, &middle);
    point->im = strtod(middle, &end);
    return middle != cell && end != middle && (*end == 'i' || *end == 'j') &&
           (!end[1] || end[1] == ')') && isfinite(point->re) && isfinite(point->im);
}

static int complex_column(const struct table_row *row)
{
    struct point point;

    for (int column = 0; column < row->count; column++)
        if (is_complex(row->cells[column], &point))
            return column;
    return ABSENT;
}

/* A title may hold a number too, but it is mostly words, and comes before the header. */
static bool may_be_first_point(const struct table *table)
{
    const struct table_row *row = &table->row;
    int numbers = 0;
    double value;

    for (int column = 0; column < row->count; column++)
        numbers += table_is_number(row->cells[column], &value);
    return numbers >= (row->count == 2 && table->header.count == 2 ? 1 : 2) &&
           2 * numbers >= row->count;
}

static bool collect_rows(struct sheet *sheet, struct error *err)
{
    const struct table_row *row = &sheet->table.row;
    struct table_row header = {0};

    while (table_next(&sheet->table)) {
        bool is_point = sheet->count ? row->kind == ROW_DATA : may_be_first_point(&sheet->table);
        if (row->kind == ROW_COMMENT || (!is_point && complex_column(row) == ABSENT))
            continue;
        if (sheet->count == MAX_POINTS)
            return fail(err, "%s: more than the limit of %d points", sheet->table.name, MAX_POINTS);
        if (sheet->count == 0)
            header = sheet->table.header;
        sheet->rows[sheet->count++] = *row;
    }
    sheet->table.header = header;
    return (sheet->count >= 2 && (sheet->count & (sheet->count - 1)) == 0) ||
           fail(err,
                "%s: %d points, where a constellation has 2, 4, 8, ...; each line takes I, Q and "
                "perhaps a label",
                sheet->table.name, sheet->count);
}

static const char *label_digits(const struct table_row *row, int column)
{
    const char *cell = column != ABSENT && column < row->count ? row->cells[column] : "";

    cell += *cell == '\''; /* which keeps a spreadsheet from dropping the leading zeros */
    return cell + (strncmp(cell, "0b", 2) == 0 ? 2 : 0);
}

/* Labels are binary where all can be. Returns the first row that has no new label, or the count. */
static int read_labels(const struct sheet *sheet, int column, int *labels)
{
    bool seen[MAX_POINTS] = {0}, binary = true;

    for (int i = 0; i < sheet->count; i++) {
        const char *digits = label_digits(&sheet->rows[i], column);
        binary &= !digits[strspn(digits, "01")];
    }
    for (int i = 0; i < sheet->count; i++) {
        const char *digits = label_digits(&sheet->rows[i], column);
        double label = i;
        if (column != ABSENT && !table_is_number(digits, &label))
            return i;
        if (column != ABSENT && binary)
            label = (double)strtol(digits, NULL, 2);
        if (label < 0 || label >= sheet->count || label != floor(label) || seen[(int)label])
            return i;
        labels[i] = (int)label;
        seen[labels[i]] = true;
    }
    return sheet->count;
}

static int named_column(const struct table *table, const char *const *names)
{
    int column = ABSENT;

    for (; *names && column == ABSENT; names++)
        column = table_column(table, *names);
    return column;
}

static bool find_columns(const struct sheet *sheet, struct point_columns *columns,
                         struct error *err)
{
    static const char *const re[] = {"i", "re", "real", "x", "in-phase", NULL};
    static const char *const im[] = {"q", "im", "imag", "imaginary", "y", "quadrature", NULL};
    static const char *const label[] = {"label", "bits", "word", "symbol", "index", NULL};
    const struct table *table = &sheet->table;
    int count = sheet->rows[0].count, both = complex_column(&sheet->rows[0]), labels[MAX_POINTS];

    *columns = (struct point_columns){named_column(table, re), named_column(table, im),
                                      named_column(table, label)};
    if (both != ABSENT && count <= 2) {
        *columns = (struct point_columns){both, both, count == 2 ? 1 - both : ABSENT};
    } else if (columns->re != ABSENT && columns->im != ABSENT && table->header.count == count) {
        if (columns->label == ABSENT && count == 3)
            columns->label = 3 - columns->re - columns->im;
    } else if (count == 2 && (columns->label != ABSENT || table->header.count == 3) &&
               (columns->re != ABSENT || columns->im != ABSENT)) {
        return fail(err, "%s:%d: I, Q or the label is missing", table->name, sheet->rows[0].line);
    } else if (count == 2) {
        *columns = (struct point_columns){0, 1, ABSENT};
    } else if (count == 3) {
        bool first = read_labels(sheet, 0, labels) >= read_labels(sheet, 2, labels);
        *columns = first ? (struct point_columns){1, 2, 0} : (struct point_columns){0, 1, 2};
    } else {
        return fail(err,
                    "%s:%d: %d columns; name them I, Q and label in a header line, and keep "
                    "decimal commas apart from those between values",
                    table->name, sheet->rows[0].line, count);
    }
    return true;
}

static bool read_point(const struct table *table, struct point_columns columns, struct point *point,
                       struct error *err)
{
    if (columns.re != columns.im)
        return table_number(table, columns.re, &point->re, err) &&
               table_number(table, columns.im, &point->im, err);
    return is_complex(table->row.cells[columns.re], point) ||
           fail(err, "%s:%d: '%.40s' is not a complex number", table->name, table->row.line,
                table->row.cells[columns.re]);
}

static bool read_points(struct sheet *sheet, struct point_columns columns, struct points *points,
                        struct error *err)
{
    struct table *table = &sheet->table;
    int labels[MAX_POINTS], labelled = read_labels(sheet, columns.label, labels);

    points->count = sheet->count;
    for (int i = 0; i < sheet->count; i++) {
        table->row = sheet->rows[i];
        if (table->row.count != sheet->rows[0].count)
            return fail(err, "%s:%d: %d values, where the first point has %d", table->name,
                        table->row.line, table->row.count, sheet->rows[0].count);
        if (i == labelled)
            return fail(err, "%s:%d: label '%.40s': the labels must be 0 to %d, each once",
                        table->name, table->row.line, table->row.cells[columns.label],
                        sheet->count - 1);
        if (!read_point(table, columns, &points->at[labels[i]], err))
            return false;
    }
    return points_normalise(points) || fail(err, "%s: two points are the same", table->name);
}

bool points_read(struct points *points, struct source *source, struct error *err)
{
    struct sheet *sheet = NEW(struct sheet, 1);
    struct point_columns columns;
    bool ok = table_open(&sheet->table, source, err) && collect_rows(sheet, err) &&
              find_columns(sheet, &columns, err) && read_points(sheet, columns, points, err);

    table_close(&sheet->table);
    free(sheet);
    return ok;
}
