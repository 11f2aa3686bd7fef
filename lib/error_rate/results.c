#include "error_rate/results.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "stream/table.h"

#define SETTINGS_MARK "t2ber:"
#define SEEDS_MARK "seeds:"
#define PARTS_MARK "parts"

const char *const rate_kind_names[] = {"ber", "bler", NULL};

/* The columns of each struct error_count. */
static const struct {
    const char *items, *errors, *squares;
} count_columns[RATE_KINDS] = {
    {"bits", "bit_errors", "bit_squares"},
    {"blocks", "block_errors", "block_squares"},
};

void result_add(struct result *sum, const struct result *more)
{
    sum->trials += more->trials;
    sum->failed_trials += more->failed_trials;
    sum->iterations += more->iterations;
    for (int kind = 0; kind < RATE_KINDS; kind++)
        error_count_add(&sum->counts[kind], &more->counts[kind]);
}

struct interval result_interval(const struct result *result, enum rate_kind kind, double confidence)
{
    if (result->trials == 0)
        return result->stated[kind];

    struct interval interval =
        clustered_interval(&result->counts[kind], result->trials, confidence);

    /* Even a block that is lost altogether has only half of its bits wrong. */
    if (kind == RATE_BER && result->counts[kind].errors == 0)
        interval.high /= 2;
    return interval;
}

static void *insert(struct buffer *buffer, size_t at, size_t size)
{
    buffer_reserve(buffer, size);
    memmove(buffer->data + at + size, buffer->data + at, buffer->size - at);
    buffer->size += size;
    return buffer->data + at;
}

struct result *curve_result_at(struct rate_curve *curve, double value)
{
    int at;
    struct result *results = curve_results(curve, &at);

    while (at > 0 && results[at - 1].value > value)
        at--;
    if (at > 0 && results[at - 1].value == value)
        return &results[at - 1];
    struct result *result = insert(&curve->results, at * sizeof *result, sizeof *result);
    *result = (struct result){.value = value};
    return result;
}

bool curve_add_seed(struct rate_curve *curve, int64_t seed)
{
    int at;
    const int64_t *seeds = curve_seeds(curve, &at);

    while (at > 0 && seeds[at - 1] > seed)
        at--;
    if (at > 0 && seeds[at - 1] == seed)
        return false;
    *(int64_t *)insert(&curve->seeds, at * sizeof seed, sizeof seed) = seed;
    return true;
}

void curve_free(struct rate_curve *curve)
{
    free(curve->settings);
    free(curve->parameter);
    buffer_free(&curve->seeds);
    buffer_free(&curve->results);
    buffer_free(&curve->parts.held);
}

void curves_free(struct curves *curves)
{
    for (int i = 0; i < curves->count; i++)
        curve_free(&curves->at[i]);
    buffer_free(&curves->held);
}

/* ---- Writing ---- */

void curve_print_header(const struct rate_curve *curve, struct sink *out)
{
    int count;
    const int64_t *seeds = curve_seeds(curve, &count);

    sink_printf(out, "# " SETTINGS_MARK " %s\n# " SEEDS_MARK, curve->settings);
    for (int i = 0; i < count; i++)
        sink_printf(out, " %" PRId64, seeds[i]);
    if (curve->parts.of) {
        sink_printf(out, " " PARTS_MARK);
        for (size_t i = 0; i < curve->parts.held.size / sizeof(int); i++)
            sink_printf(out, " %d", ((const int *)curve->parts.held.data)[i]);
        sink_printf(out, " of %d", curve->parts.of);
    }
    sink_printf(out, "\n%s", curve->parameter);
    for (const char *const *name = rate_kind_names; *name; name++)
        sink_printf(out, "\t%s\t%s_low\t%s_high", *name, *name, *name);
    sink_printf(out, "\ttrials");
    for (int kind = 0; kind < RATE_KINDS; kind++)
        sink_printf(out, "\t%s\t%s\t%s", count_columns[kind].items, count_columns[kind].errors,
                    count_columns[kind].squares);
    sink_printf(out, "\titerations%s\n", curve->has_failed_trials ? "\tfailed_trials" : "");
}

void result_print(const struct rate_curve *curve, const struct result *result, struct sink *out)
{
    sink_printf(out, "%.10g", result->value);
    for (int kind = 0; kind < RATE_KINDS; kind++) {
        struct interval interval = result_interval(result, kind, USUAL_CONFIDENCE);
        sink_printf(out, "\t%.3e\t%.3e\t%.3e", error_rate(&result->counts[kind]), interval.low,
                    interval.high);
    }
    sink_printf(out, "\t%" PRId64, result->trials);
    for (const struct error_count *c = result->counts; c < result->counts + RATE_KINDS; c++)
        sink_printf(out, "\t%" PRId64 "\t%" PRId64 "\t%.0f", c->items, c->errors, c->squares);
    sink_printf(out, "\t%" PRId64, result->iterations);
    if (curve->has_failed_trials)
        sink_printf(out, "\t%" PRId64, result->failed_trials);
    sink_printf(out, "\n");
}

void curve_print(const struct rate_curve *curve, struct sink *out)
{
    int count;
    const struct result *results = curve_results(curve, &count);

    curve_print_header(curve, out);
    for (int i = 0; i < count; i++)
        if (results[i].trials)
            result_print(curve, &results[i], out);
}

/* ---- Reading ---- */

static bool read_count(const struct table *table, const char *name, double least, double most,
                       int64_t *count, struct error *err)
{
    double value;

    if (!table_named_number(table, name, &value, err))
        return false;
    if (value < least || value > most || value != floor(value))
        return fail(err, "%s:%d: %s cannot be %g", table->name, table->row.line, name, value);
    *count = (int64_t)value;
    return true;
}

/* Derived: no sum of tables can overflow. */
static const double most_count = 0x1p46;

static bool read_counts(const struct table *table, const struct rate_curve *curve,
                        struct result *result, struct error *err)
{
    const double rounding = 1.001; /* of a sum of squares that was printed with four digits */

    if (!read_count(table, "trials", 1, most_count, &result->trials, err) ||
        !read_count(table, "iterations", 0, most_count, &result->iterations, err))
        return false;
    for (int kind = 0; kind < RATE_KINDS; kind++) {
        struct error_count *c = &result->counts[kind];
        if (!read_count(table, count_columns[kind].items, (double)result->trials, most_count,
                        &c->items, err) ||
            !read_count(table, count_columns[kind].errors, 0, (double)c->items, &c->errors, err) ||
            !table_named_number(table, count_columns[kind].squares, &c->squares, err))
            return false;
        double errors = (double)c->errors;
        if (c->squares < errors || c->squares > rounding * errors * errors)
            return fail(err, "%s:%d: %s does not fit %s", table->name, table->row.line,
                        count_columns[kind].squares, count_columns[kind].errors);
    }
    if (curve->has_failed_trials)
        return read_count(table, "failed_trials", 0, (double)result->trials, &result->failed_trials,
                          err);

    /* By Cauchy and Schwarz at least this many, and just this where a trial is one block. */
    const struct error_count *blocks = &result->counts[RATE_BLER];
    if (blocks->errors)
        result->failed_trials =
            llround((double)blocks->errors / blocks->squares * (double)blocks->errors);
    return true;
}

/* Leaves *rate alone where the table lacks the column. */
static bool read_rate(const struct table *table, int kind, const char *ending, double *rate,
                      struct error *err)
{
    char name[sizeof "bler_high"];

    snprintf(name, sizeof name, "%s%s", rate_kind_names[kind], ending);
    return table_column(table, name) < 0 ||
           (table_named_number(table, name, rate, err) &&
            ((*rate >= 0 && *rate <= 1) ||
             fail(err, "%s:%d: %s cannot be %g", table->name, table->row.line, name, *rate)));
}

/* Without counts, a rate is held as a share of the most items that there can be. */
static bool read_rates(const struct table *table, struct result *result, struct error *err)
{
    for (int kind = 0; kind < RATE_KINDS; kind++) {
        struct interval *stated = &result->stated[kind];
        double rate = 0;
        if (!read_rate(table, kind, "", &rate, err))
            return false;
        *stated = (struct interval){rate, rate};
        if (!read_rate(table, kind, "_low", &stated->low, err) ||
            !read_rate(table, kind, "_high", &stated->high, err))
            return false;
        result->counts[kind].items = (int64_t)most_count;
        result->counts[kind].errors = (int64_t)ceil(rate * most_count);
    }
    return true;
}

static bool read_result(const struct table *table, struct rate_curve *curve, struct error *err)
{
    const double most_value = 1e100; /* of any parameter of a channel */
    struct result result = {0};

    if (!table_named_number(table, curve->parameter, &result.value, err) ||
        !(curve->lacks_counts ? read_rates(table, &result, err)
                              : read_counts(table, curve, &result, err)))
        return false;
    if (fabs(result.value) > most_value)
        return fail(err, "%s:%d: no channel has a value of %g", table->name, table->row.line,
                    result.value);
    if (curve->results.size == RESULTS_MAX_POINTS * sizeof result)
        return fail(err, "%s: more than the limit of %d points", table->name, RESULTS_MAX_POINTS);
    struct result *place = curve_result_at(curve, result.value);
    if (place->counts[RATE_BER].items)
        return fail(err, "%s:%d: %g comes twice in one table", table->name, table->row.line,
                    result.value);
    *place = result;
    return true;
}

/* What follows the mark in a comment, or NULL. */
static const char *after_mark(const struct table_row *row, const char *mark)
{
    if (row->kind != ROW_COMMENT || strncmp(row->cells[0], mark, strlen(mark)) != 0)
        return NULL;
    const char *rest = row->cells[0] + strlen(mark);
    return rest + strspn(rest, COMMENT_SEPARATORS);
}

/* Moves past the number and the separators after it, if it is there. */
static bool take_number(const char **text, int64_t *number)
{
    char *end;

    *number = strtoll(*text, &end, 10);
    if (end == *text)
        return false;
    *text = end + strspn(end, COMMENT_SEPARATORS);
    return true;
}

static bool take_word(const char **text, const char *word)
{
    if (strncmp(*text, word, strlen(word)) != 0)
        return false;
    *text += strlen(word) + strspn(*text + strlen(word), COMMENT_SEPARATORS);
    return true;
}

/* As in "1 2", or "1 parts 1 3 of 4". */
static void read_seeds(const char *text, struct rate_curve *curve)
{
    int64_t number;

    for (int i = 0; i < RESULTS_MAX_SEEDS && take_number(&text, &number); i++)
        curve_add_seed(curve, number);
    if (!take_word(&text, PARTS_MARK))
        return;
    while (take_number(&text, &number))
        buffer_append(&curve->parts.held, &(int){(int)CLAMP(number, 0, RESULTS_MAX_PARTS)},
                      sizeof(int));
    if (take_word(&text, "of") && take_number(&text, &number))
        curve->parts.of = (int)CLAMP(number, 0, RESULTS_MAX_PARTS);
}

static struct rate_curve *add_curve(struct curves *curves, const char *settings)
{
    struct rate_curve curve = {.settings = text_printf("%s", settings)};

    buffer_append(&curves->held, &curve, sizeof curve);
    curves->at = (struct rate_curve *)curves->held.data;
    return &curves->at[curves->count++];
}

static bool is_own_column(const char *name)
{
    static const char *const stems[] = {"ber",   "bler",       "trials", "bit",
                                        "block", "iterations", "failed"};

    for (int i = 0; i < COUNT_OF(stems); i++)
        if (strncasecmp(name, stems[i], strlen(stems[i])) == 0)
            return true;
    return false;
}

/* The parameter is the first column that holds no result. A row that names no result is a title. */
static void read_header(const struct table *table, struct rate_curve *curve)
{
    curve->lacks_counts =
        table_column(table, "trials") < 0 || table_column(table, "iterations") < 0;
    for (int kind = 0; kind < RATE_KINDS; kind++)
        curve->lacks_counts |= table_column(table, count_columns[kind].items) < 0 ||
                               table_column(table, count_columns[kind].errors) < 0 ||
                               table_column(table, count_columns[kind].squares) < 0;
    for (int kind = 0; kind < RATE_KINDS; kind++)
        curve->lacks[kind] = curve->lacks_counts && table_column(table, rate_kind_names[kind]) < 0;
    curve->has_failed_trials = table_column(table, "failed_trials") >= 0;

    bool is_title = curve->lacks[RATE_BER] && curve->lacks[RATE_BLER];
    for (int i = 0; !is_title && !curve->parameter && i < table->header.count; i++)
        if (!is_own_column(table->header.cells[i]))
            curve->parameter = text_printf("%s", table->header.cells[i]);
}

static bool read_tables(struct table *table, struct curves *curves, struct error *err)
{
    const struct table_row *row = &table->row;
    struct rate_curve *curve = NULL;
    struct table_row header = {0};
    const char *rest;

    while (table_next(table)) {
        if ((rest = after_mark(row, SETTINGS_MARK))) {
            if (curve && !curve->parameter)
                break;
            if (curves->count == RESULTS_MAX_CURVES)
                return fail(err, "more than the limit of %d tables", RESULTS_MAX_CURVES);
            curve = add_curve(curves, rest);
        } else if (curve && (rest = after_mark(row, SEEDS_MARK))) {
            read_seeds(rest, curve);
        } else if (curve && row->kind == ROW_WORDS && !curve->parameter) {
            read_header(table, curve);
            header = *row;
        } else if (curve && row->kind == ROW_WORDS && row->line == header.line + 1) {
            table->header = header; /* a row of units */
        } else if (curve && curve->parameter && row->kind == ROW_DATA &&
                   !read_result(table, curve, err)) {
            return false;
        }
    }
    return (curve && curve->parameter) ||
           fail(err, "%s is no table of t2ber: it lacks the %s", table->name,
                curve ? "names of the columns" : "first line, '# " SETTINGS_MARK " ...'");
}

bool curves_read(struct curves *curves, struct source *source, struct error *err)
{
    struct table table;
    bool ok = table_open(&table, source, err) && read_tables(&table, curves, err);

    table_close(&table);
    return ok;
}
