#include "t2conv/csv.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "base/log.h"
#include "base/text.h"
#include "stream/fields.h"
#include "t2conv/columns.h"
#include "t2conv/lines.h"

enum { MOST_TITLE_LINES = 32 };

/*
 * Tuned: rows after which a first column that rises evenly is a counter; sooner if it rises by 1.
 */
enum { COUNTER_ROWS = 6, UNIT_COUNTER_ROWS = 3, COUNTER_ROWS_WATCHED = 32 };
#define STEP_TOLERANCE 0.01 /* of a step; tuned: times are printed with few digits */

/* Whether a column's numbers have so far risen in equal steps. */
struct progression {
    double last, step;
    bool broken;
};

struct csv_reader {
    struct converter *converter;
    struct dialect dialect;
    struct buffer fields;

    struct buffer header;  /* copies of the names in the line that is likeliest to be one */
    bool header_is_spaced; /* so it may be a title's words */
    bool header_is_known;  /* it has names that we look for */
    bool has_units;        /* in a row below it */
    struct columns columns;
    bool has_index; /* the first column only counts the rows */
    int titles;     /* lines of words before the numbers */

    int64_t rows;                         /* of numbers */
    int64_t empty_rows, inner_empty_rows; /* below the header; above the last numbers */
    size_t row_size;                      /* numbers in a row of cells */
    struct progression first, last;       /* of the columns, where none are picked */
};

/* ---- Numbers ---- */

static bool is_bit_string(const struct csv_reader *reader, const char *field)
{
    return reader->converter->from.kind == ELEMENT_BIT && *field && !field[strspn(field, "01_ ")];
}

static int number_of(struct csv_reader *reader, const char *field, double values[2])
{
    static const char *const truths[] = {"false", "true", NULL};

    if (reader->converter->from.kind == ELEMENT_BIT && (values[0] = text_find(field, truths)) >= 0)
        return 1;
    return fields_number(&reader->dialect, field, values, reader->converter->err);
}

/* Returns how many numbers it held, or -1. */
static int take_field(struct csv_reader *reader, const char *field)
{
    struct converter *converter = reader->converter;
    double values[2];

    if (is_bit_string(reader, field)) {
        for (; *field; field++)
            if ((*field == '0' || *field == '1') && !converter_put(converter, *field - '0'))
                return -1;
        return 1;
    }
    int count = number_of(reader, field, values);
    if (count == 0 && !*field)
        error_set(converter->err, STATUS_INPUT, "a number is missing");
    else if (count == 0 || (count == 2 && converter->from.components == 1))
        error_set(converter->err, STATUS_INPUT, "'%.40s' is not a %snumber", field,
                  count ? "real " : "");
    if (count == 1 && reader->columns.complex) {
        values[1] = 0; /* in a column of complex numbers */
        count = 2;
    }
    for (int i = 0; i < count && converter->err->status == STATUS_OK; i++)
        converter_put(converter, values[i]);
    return converter->err->status == STATUS_OK ? count : -1;
}

static bool take_picked(struct csv_reader *reader, char **fields, size_t count)
{
    for (int k = 0; k < reader->columns.count; k++) {
        size_t column = (size_t)reader->columns.at[k];
        if (take_field(reader, column < count ? fields[column] : "") < 0)
            return false;
    }
    return true;
}

static void follow(struct progression *p, const char *field, int64_t row)
{
    double value = strtod(field, NULL);

    if (row == 1)
        p->step = value - p->last;
    p->broken |=
        row > 0 && !(p->step > 0 && fabs(value - p->last - p->step) <= STEP_TOLERANCE * p->step);
    p->last = value;
}

/* A ramp that fills whole rows is data; one beside other numbers counts them. */
static bool check_no_counter(const struct csv_reader *reader)
{
    return reader->columns.count || reader->first.broken || !reader->last.broken ||
           reader->rows < (reader->first.step == 1 ? UNIT_COUNTER_ROWS : COUNTER_ROWS) ||
           fail(reader->converter->err, "the first column seems to count the rows; give a header, "
                                        "or name the columns to read with --columns");
}

/* A row of cells has one number, or whole cells; and all rows are alike. */
static bool take_all(struct csv_reader *reader, char **fields, size_t count)
{
    size_t components = (size_t)reader->converter->from.components, size = 0;
    double values[2];

    for (size_t i = 0; components > 1 && i < count; i++)
        size += number_of(reader, fields[i], values) == 2 ? 2 : 1;
    if ((size > 1 && size % components) ||
        (reader->row_size && (size == 1) != (reader->row_size == 1)))
        return fail(reader->converter->err,
                    "%zu numbers, where a cell has %zu; a header such as i,q picks the columns",
                    size, components);
    reader->row_size = size;
    follow(&reader->first, count ? fields[0] : "", reader->rows);
    follow(&reader->last, count ? fields[count - 1] : "", reader->rows);
    for (size_t i = 0; i < count; i++)
        if (take_field(reader, fields[i]) < 0)
            return false;
    return true;
}

static bool is_number(struct csv_reader *reader, const char *field)
{
    struct dialect dialect = reader->dialect;
    struct error ambiguity;
    double values[2];

    return is_bit_string(reader, field) ||
           fields_number(&dialect, field, values, &ambiguity) != 0 ||
           strcasecmp(field, "true") == 0 || strcasecmp(field, "false") == 0;
}

/* ---- The header ---- */

/* pandas heads columns that have no names with ",0,1". */
static bool is_numbered_header(char **fields, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (strlen(fields[i]) != 1 || fields[i][0] != (char)('0' + i - 1))
            return false;
    return count > 1 && !*fields[0];
}

static struct names header_names(const struct csv_reader *reader)
{
    return (struct names){(char **)reader->header.data,
                          (int)(reader->header.size / sizeof(char *))};
}

static void forget_header(struct csv_reader *reader)
{
    struct names names = header_names(reader);

    for (int i = 0; i < names.count; i++)
        free(names.at[i]);
    buffer_free(&reader->header);
}

static bool pick_columns(const struct csv_reader *reader, struct names names,
                         struct columns *columns, struct error *err)
{
    const struct conversion *c = reader->converter->conversion;

    return c->columns ? columns_from_list(c->columns, names, columns, err)
                      : columns_by_meaning(c->from.kind, names, columns, err);
}

static bool has_number(struct csv_reader *reader, struct names names)
{
    for (int i = 0; i < names.count; i++)
        if (is_number(reader, names.at[i]))
            return true;
    return false;
}

/* Also where the names are ambiguous. */
static bool has_known_names(const struct csv_reader *reader, struct names names)
{
    struct columns columns;
    struct error err;

    if (reader->converter->conversion->columns)
        return pick_columns(reader, names, &columns, &err) &&
               !pick_columns(reader, (struct names){0}, &columns, &err);
    return !pick_columns(reader, names, &columns, &err) || columns.count;
}

/* Before the numbers, a line that starts with a word. */
static bool take_title(struct csv_reader *reader, struct names names, bool is_known)
{
    if (++reader->titles > MOST_TITLE_LINES)
        return fail(reader->converter->err, "there are still no numbers; is this a table?");
    forget_header(reader);
    for (int i = 0; i < names.count; i++)
        buffer_append(&reader->header, (const void *)&(char *){text_printf("%s", names.at[i])},
                      sizeof(char *));
    reader->header_is_spaced = names.count > 1 && reader->dialect.separator == ' ';
    reader->header_is_known = is_known;
    reader->empty_rows = 0;
    return true;
}

/* The first row of numbers shows whether the line above is a header or a title. */
static bool resolve_header(struct csv_reader *reader, char **fields, size_t count)
{
    const struct conversion *c = reader->converter->conversion;
    struct error *err = reader->converter->err;
    struct names names = header_names(reader);
    int named = 0, numbers = 0;

    for (int i = 0; i < names.count; i++)
        named += *names.at[i] != '\0';
    for (size_t i = 0; i < count; i++)
        numbers = is_number(reader, fields[i]) ? (int)i + 1 : numbers;
    bool fits = reader->header_is_spaced ? names.count == (int)count : names.count >= numbers;
    if (c->columns || (fits && reader->header_is_known))
        return pick_columns(reader, names, &reader->columns, err);
    if (!reader->header_is_spaced && names.count == numbers && has_number(reader, names))
        return fail(err, "'%.40s', in the row above, is not a number", names.at[0]);
    if (reader->header_is_known && named > 1 && numbers > names.count)
        return fail(
            err, "the header has %d columns, and the row %d; number those to read with --columns",
            names.count, numbers);
    for (int i = 0; i < names.count; i++)
        if (*names.at[i]) {
            log_note("taking the line that starts with '%.40s' for a heading", names.at[i]);
            break;
        }
    return !named || !fits || columns_by_elimination(c->from.kind, names, &reader->columns, err);
}

/* ---- Rows ---- */

static bool take_row(struct csv_reader *reader, char **fields, size_t count)
{
    size_t first = 0;

    while (count && !*fields[count - 1])
        count--;
    while (first < count && !*fields[first])
        first++;
    reader->empty_rows += count == 0;
    if (count == 0)
        return true;
    if (!reader->rows && !reader->header_is_known && reader->converter->from.form == FORM_CSV &&
        is_numbered_header(fields, count)) {
        forget_header(reader);
        return reader->has_index = true;
    }
    if (!is_number(reader, fields[first])) {
        struct names names = {fields, (int)count};
        bool is_known = has_known_names(reader, names);
        if (reader->rows && is_known) { /* of the next table */
            reader->empty_rows = reader->inner_empty_rows;
            return pick_columns(reader, names, &reader->columns, reader->converter->err);
        }
        if (!reader->rows && (is_known || !reader->header_is_known || reader->header_is_spaced))
            return take_title(reader, names, is_known);
        if (!reader->rows && count > 1 && !reader->has_units && !has_number(reader, names)) {
            log_note("taking the line that starts with '%.40s' for units", fields[first]);
            return reader->has_units = true;
        }
    }
    if (!reader->rows && !resolve_header(reader, fields, count))
        return false;
    reader->inner_empty_rows = reader->empty_rows;
    first += reader->has_index;
    return (reader->columns.count ? take_picked(reader, fields, count)
                                  : take_all(reader, fields + first, count - first)) &&
           (++reader->rows != COUNTER_ROWS_WATCHED || check_no_counter(reader));
}

/* A spreadsheet's #N/A or #DIV/0! is a missing number, and no comment. */
static bool is_comment(const char *text)
{
    size_t capitals = *text ? strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") : 0;

    if (*text == '#')
        return !(capitals && text[capitals + 1] && strchr("/!?", text[capitals + 1]));
    return *text == '%' || strncmp(text, "//", 2) == 0 || strncmp(text, "```", 3) == 0;
}

static bool take_line(void *context, char *line)
{
    struct csv_reader *reader = context;
    char *start = line + strspn(line, " \t\f\v");

    if (is_comment(start) || strncasecmp(start + (*start == '"'), "sep=", 4) == 0)
        return true;
    for (char *c = start; *c; c++)
        if ((*c == ' ' || *c == '\t') && is_comment(c + 1) && strcmp(c + 1, "%") != 0) {
            *c = '\0';
            break;
        }
    columns_strip_units(line);
    size_t count = fields_split(&reader->dialect, line, &reader->fields);
    return take_row(reader, (char **)reader->fields.data, count);
}

bool read_table(struct converter *converter, struct source *in)
{
    struct csv_reader reader = {converter, .dialect.whole = converter->from.width > 0};
    bool ok = read_lines(converter, in, take_line, &reader);

    buffer_free(&reader.fields);
    forget_header(&reader);
    if (ok && reader.columns.count == 1 && reader.inner_empty_rows)
        log_note("%" PRId64 " rows are empty; if a number is missing there, the rest has moved up",
                 reader.inner_empty_rows);
    return ok && check_no_counter(&reader) &&
           (reader.rows || !reader.titles || reader.header_is_known ||
            fail(converter->err, "it holds no numbers"));
}
