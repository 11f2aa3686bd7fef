#include "t2conv/csv.h"

#include <inttypes.h>
#include <strings.h>

#include "base/log.h"
#include "base/text.h"
#include "stream/fields.h"
#include "t2conv/lines.h"

enum { MOST_TITLE_LINES = 32 };

struct csv_reader {
    struct converter *converter;
    struct dialect dialect;
    struct buffer fields;
    int columns[MAX_COMPONENTS]; /* where the header puts each component */
    int named;                   /* how many it names: all of them, one of complex numbers, or 0 */
    bool has_index;              /* the first column only counts the rows */
    int titles;                  /* lines passed over */
    bool started;                /* numbers have been read */
    int64_t empty_rows, inner_empty_rows; /* below the header; above the last numbers */
    size_t row_size;                      /* numbers in a row of cells */
};

static const char *const cell_names[MAX_COMPONENTS][6] = {
    {"i", "re", "real", "in-phase", NULL},
    {"q", "im", "imag", "imaginary", "quadrature", NULL},
    {"wi", "weight-i", "weight-re", NULL},
    {"wq", "weight-q", "weight-im", NULL},
};
static const char *const single_names[] = {"bit",   "bits",   "llr",  "llrs", "byte", "bytes",
                                           "value", "values", "data", "iq",   "cell", NULL};
static const char *const index_names[] = {"",    "index", "idx",    "n",    "no",         "no.",
                                          "row", "id",    "sample", "time", "Unnamed: 0", NULL};

static int find_column(char **fields, size_t count, const char *const *names)
{
    for (size_t i = 0; i < count; i++)
        if (text_find(fields[i], names) >= 0)
            return (int)i;
    return -1;
}

/* True where the row names all the columns that we need. */
static bool take_header(struct csv_reader *reader, char **fields, size_t count)
{
    int components = reader->converter->from.components, columns[MAX_COMPONENTS] = {0}, named = 0;

    while (components > 1 && named < components &&
           (columns[named] = find_column(fields, count, cell_names[named])) >= 0)
        named++;
    if (named < components)
        named = components <= 2 && (columns[0] = find_column(fields, count, single_names)) >= 0;
    if (named) {
        reader->named = named;
        reader->empty_rows = reader->inner_empty_rows;
        memcpy(reader->columns, columns, sizeof columns);
    }
    return named;
}

/* pandas heads columns that have no names with ",0,1". */
static bool is_numbered_header(char **fields, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (strlen(fields[i]) != 1 || fields[i][0] != (char)('0' + i - 1))
            return false;
    return count > 1 && !*fields[0];
}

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
    if (count == 1 && reader->named == 1 && converter->from.components == 2) {
        values[1] = 0; /* in a column of complex numbers */
        count = 2;
    }
    for (int i = 0; i < count && converter->err->status == STATUS_OK; i++)
        converter_put(converter, values[i]);
    return converter->err->status == STATUS_OK ? count : -1;
}

static bool take_named(struct csv_reader *reader, char **fields, size_t count)
{
    for (int k = 0; k < reader->named; k++)
        if (take_field(reader,
                       (size_t)reader->columns[k] < count ? fields[reader->columns[k]] : "") < 0)
            return false;
    return true;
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

/* Before the numbers, a line that starts with a word. */
static bool take_title(struct csv_reader *reader, char **fields, size_t count, const char *first)
{
    if (++reader->titles > MOST_TITLE_LINES)
        return fail(reader->converter->err, "there are still no numbers; is this a table?");
    if (reader->converter->from.components > 1 && (find_column(fields, count, cell_names[0]) >= 0 ||
                                                   find_column(fields, count, cell_names[1]) >= 0))
        return fail(reader->converter->err, "the header lacks some of the columns %s",
                    reader->converter->from.components == 2 ? "i,q" : "i,q,wi,wq");
    reader->has_index = count > 1 && text_find(fields[0], index_names) >= 0;
    log_note("taking the line that starts with '%.40s' for a heading", first);
    return true;
}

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
    if (!reader->started && !reader->named && reader->converter->from.form == FORM_CSV &&
        is_numbered_header(fields, count))
        return reader->has_index = true;
    if (!is_number(reader, fields[first])) {
        if (take_header(reader, fields, count))
            return true;
        if (!reader->started && !reader->named)
            return take_title(reader, fields, count, fields[first]);
    }
    reader->inner_empty_rows = reader->empty_rows;
    reader->started = true;
    first += reader->has_index;
    return reader->named ? take_named(reader, fields, count)
                         : take_all(reader, fields + first, count - first);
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
    size_t count = fields_split(&reader->dialect, line, &reader->fields);
    return take_row(reader, (char **)reader->fields.data, count);
}

bool read_table(struct converter *converter, struct source *in)
{
    struct csv_reader reader = {converter, .dialect.whole = converter->from.width > 0};
    bool ok = read_lines(converter, in, take_line, &reader);

    buffer_free(&reader.fields);
    if (ok && reader.named == 1 && reader.inner_empty_rows)
        log_note("%" PRId64 " rows are empty; if a number is missing there, the rest has moved up",
                 reader.inner_empty_rows);
    return ok && (reader.started || !reader.titles || fail(converter->err, "it holds no numbers"));
}
