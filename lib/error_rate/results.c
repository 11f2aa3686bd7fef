#include "error_rate/results.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "stream/table.h"

#define SETTINGS_MARK "t2ber:"
#define SEEDS_MARK "seeds:"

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
    sum->iterations += more->iterations;
    for (int kind = 0; kind < RATE_KINDS; kind++)
        error_count_add(&sum->counts[kind], &more->counts[kind]);
}

struct interval result_interval(const struct result *result, enum rate_kind kind, double confidence)
{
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
    sink_printf(out, "\n%s", curve->parameter);
    for (const char *const *name = rate_kind_names; *name; name++)
        sink_printf(out, "\t%s\t%s_low\t%s_high", *name, *name, *name);
    sink_printf(out, "\ttrials");
    for (int kind = 0; kind < RATE_KINDS; kind++)
        sink_printf(out, "\t%s\t%s\t%s", count_columns[kind].items, count_columns[kind].errors,
                    count_columns[kind].squares);
    sink_printf(out, "\titerations\n");
}

void result_print(const struct result *result, struct sink *out)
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
    sink_printf(out, "\t%" PRId64 "\n", result->iterations);
}

void curve_print(const struct rate_curve *curve, struct sink *out)
{
    int count;
    const struct result *results = curve_results(curve, &count);

    curve_print_header(curve, out);
    for (int i = 0; i < count; i++)
        result_print(&results[i], out);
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

static bool read_result(const struct table *table, struct rate_curve *curve, struct error *err)
{
    const double most = 0x1p46;      /* derived: no sum of tables can overflow */
    const double rounding = 1.001;   /* of a sum of squares that was printed with four digits */
    const double most_value = 1e100; /* of any parameter of a channel */
    struct result result;

    if (!table_named_number(table, curve->parameter, &result.value, err) ||
        !read_count(table, "trials", 1, most, &result.trials, err) ||
        !read_count(table, "iterations", 0, most, &result.iterations, err))
        return false;
    for (int kind = 0; kind < RATE_KINDS; kind++) {
        struct error_count *c = &result.counts[kind];
        if (!read_count(table, count_columns[kind].items, (double)result.trials, most, &c->items,
                        err) ||
            !read_count(table, count_columns[kind].errors, 0, (double)c->items, &c->errors, err) ||
            !table_named_number(table, count_columns[kind].squares, &c->squares, err))
            return false;
        double errors = (double)c->errors;
        if (c->squares < errors || c->squares > rounding * errors * errors)
            return fail(err, "%s:%d: %s does not fit %s", table->name, table->row.line,
                        count_columns[kind].squares, count_columns[kind].errors);
    }
    if (fabs(result.value) > most_value)
        return fail(err, "%s:%d: no channel has a value of %g", table->name, table->row.line,
                    result.value);
    if (curve->results.size == RESULTS_MAX_POINTS * sizeof result)
        return fail(err, "%s: more than the limit of %d points", table->name, RESULTS_MAX_POINTS);
    struct result *place = curve_result_at(curve, result.value);
    if (place->trials)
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
    return rest + strspn(rest, " ");
}

static void read_seeds(const char *text, struct rate_curve *curve)
{
    char *end;

    for (int i = 0; i < RESULTS_MAX_SEEDS; i++, text = end) {
        int64_t seed = strtoll(text, &end, 10);
        if (end != text)
            curve_add_seed(curve, seed);
    }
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
    static const char *const stems[] = {"ber", "bler", "trials", "bit", "block", "iterations"};

    for (int i = 0; i < COUNT_OF(stems); i++)
        if (strncasecmp(name, stems[i], strlen(stems[i])) == 0)
            return true;
    return false;
}

/* The first column that holds no result; NULL if the header is only a title. */
static char *parameter_of(const struct table *table)
{
    for (int i = 0; table_column(table, "trials") >= 0 && i < table->header.count; i++)
        if (!is_own_column(table->header.cells[i]))
            return text_printf("%s", table->header.cells[i]);
    return NULL;
}

static bool read_tables(struct table *table, struct curves *curves, struct error *err)
{
    const struct table_row *row = &table->row;
    struct rate_curve *curve = NULL;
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
            curve->parameter = parameter_of(table);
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
