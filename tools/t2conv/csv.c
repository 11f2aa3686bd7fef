/* Reads text, CSV and V&V files: rows of numbers, perhaps under a title and a header. */
#include <inttypes.h>
#include <strings.h>

#include "base/log.h"
#include "base/text.h"
#include "stream/fields.h"
#include "t2conv/lines.h"

enum { MOST_TITLE_LINES = 32 };

struct table {
    struct converter *job;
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
static bool take_header(struct table *table, char **fields, size_t count)
{
    int components = table->job->from.components, columns[MAX_COMPONENTS] = {0}, named = 0;

    while (components > 1 && named < components &&
           (columns[named] = find_column(fields, count, cell_names[named])) >= 0)
        named++;
    if (named < components)
        named = components <= 2 && (columns[0] = find_column(fields, count, single_names)) >= 0;
    if (named) {
        table->named = named;
        table->empty_rows = table->inner_empty_rows;
        memcpy(table->columns, columns, sizeof columns);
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

static bool is_bit_string(const struct table *table, const char *field)
{
    return table->job->from.kind == ELEMENT_BIT && *field && !field[strspn(field, "01_ ")];
}

static int number_of(struct table *table, const char *field, double values[2])
{
    static const char *const truths[] = {"false", "true", NULL};

    if (table->job->from.kind == ELEMENT_BIT && (values[0] = text_find(field, truths)) >= 0)
        return 1;
    return fields_number(&table->dialect, field, values, table->job->err);
}

/* Returns how many numbers it held, or -1. */
static int take_field(struct table *table, const char *field)
{
    struct converter *job = table->job;
    double values[2];

    if (is_bit_string(table, field)) {
        for (; *field; field++)
            if ((*field == '0' || *field == '1') && !job_put(job, *field - '0'))
                return -1;
        return 1;
    }
    int count = number_of(table, field, values);
    if (count == 0 && !*field)
        error_set(job->err, STATUS_INPUT, "a number is missing");
    else if (count == 0 || (count == 2 && job->from.components == 1))
        error_set(job->err, STATUS_INPUT, "'%.40s' is not a %snumber", field, count ? "real " : "");
    if (count == 1 && table->named == 1 && job->from.components == 2) {
        values[1] = 0; /* in a column of complex numbers */
        count = 2;
    }
    for (int i = 0; i < count && job->err->status == STATUS_OK; i++)
        job_put(job, values[i]);
    return job->err->status == STATUS_OK ? count : -1;
}

static bool take_named(struct table *table, char **fields, size_t count)
{
    for (int k = 0; k < table->named; k++)
        if (take_field(table, (size_t)table->columns[k] < count ? fields[table->columns[k]] : "") <
            0)
            return false;
    return true;
}

/* A row of cells has one number, or whole cells; and all rows are alike. */
static bool take_all(struct table *table, char **fields, size_t count)
{
    size_t components = (size_t)table->job->from.components, size = 0;
    double values[2];

    for (size_t i = 0; components > 1 && i < count; i++)
        size += number_of(table, fields[i], values) == 2 ? 2 : 1;
    if ((size > 1 && size % components) ||
        (table->row_size && (size == 1) != (table->row_size == 1)))
        return fail(table->job->err,
                    "%zu numbers, where a cell has %zu; a header such as i,q picks the columns",
                    size, components);
    table->row_size = size;
    for (size_t i = 0; i < count; i++)
        if (take_field(table, fields[i]) < 0)
            return false;
    return true;
}

static bool is_number(struct table *table, const char *field)
{
    struct dialect dialect = table->dialect;
    struct error doubt;
    double values[2];

    return is_bit_string(table, field) || fields_number(&dialect, field, values, &doubt) != 0 ||
           strcasecmp(field, "true") == 0 || strcasecmp(field, "false") == 0;
}

/* Before the numbers, a line that starts with a word. */
static bool take_title(struct table *table, char **fields, size_t count, const char *first)
{
    if (++table->titles > MOST_TITLE_LINES)
        return fail(table->job->err, "there are still no numbers; is this a table?");
    if (table->job->from.components > 1 && (find_column(fields, count, cell_names[0]) >= 0 ||
                                            find_column(fields, count, cell_names[1]) >= 0))
        return fail(table->job->err, "the header lacks some of the columns %s",
                    table->job->from.components == 2 ? "i,q" : "i,q,wi,wq");
    table->has_index = count > 1 && text_find(fields[0], index_names) >= 0;
    log_note("taking the line that starts with '%.40s' for a heading", first);
    return true;
}

static bool take_row(struct table *table, char **fields, size_t count)
{
    size_t first = 0;

    while (count && !*fields[count - 1])
        count--;
    while (first < count && !*fields[first])
        first++;
    table->empty_rows += count == 0;
    if (count == 0)
        return true;
    if (!table->started && !table->named && table->job->from.form == FORM_CSV &&
        is_numbered_header(fields, count))
        return table->has_index = true;
    if (!is_number(table, fields[first])) {
        if (take_header(table, fields, count))
            return true;
        if (!table->started && !table->named)
            return take_title(table, fields, count, fields[first]);
    }
    table->inner_empty_rows = table->empty_rows;
    table->started = true;
    first += table->has_index;
    return table->named ? take_named(table, fields, count)
                        : take_all(table, fields + first, count - first);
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
    struct table *table = context;
    char *start = line + strspn(line, " \t\f\v");

    if (is_comment(start) || strncasecmp(start + (*start == '"'), "sep=", 4) == 0)
        return true;
    for (char *c = start; *c; c++)
        if ((*c == ' ' || *c == '\t') && is_comment(c + 1) && strcmp(c + 1, "%") != 0) {
            *c = '\0';
            break;
        }
    size_t count = fields_split(&table->dialect, line, &table->fields);
    return take_row(table, (char **)table->fields.data, count);
}

bool read_table(struct converter *job, struct source *in)
{
    struct table table = {job, .dialect.whole = job->from.width > 0};
    bool ok = read_lines(job, in, take_line, &table);

    buffer_free(&table.fields);
    if (ok && table.named == 1 && table.inner_empty_rows)
        log_note("%" PRId64 " rows are empty; if a number is missing there, the rest has moved up",
                 table.inner_empty_rows);
    return ok && (table.started || !table.titles || fail(job->err, "it holds no numbers"));
}
