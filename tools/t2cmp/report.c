#include "t2cmp/report.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "base/log.h"
#include "stream/json.h"

/* A packet is a record by itself, and its elements are bytes. */
struct place {
    int64_t record, element, byte;
};

static struct place first_place(const struct comparison *c)
{
    int bits = element_types[c->kinds[0]].bits;

    return (struct place){c->first / c->record, c->first % c->record + c->first_byte,
                          c->first * bits / 8 + c->first_byte};
}

static bool has_cells(const struct comparison *c)
{
    return element_types[c->kinds[0]].components >= 2;
}

static int64_t bits_compared(const struct comparison *c)
{
    return c->compared * (c->kinds[0] == ELEMENT_PACKET ? 8 * TS_PACKET : 1);
}

/* Finite even against silence: JSON would say null, and to jq null is less than any bound. */
static double error_vector_db(const struct comparison *c)
{
    return 10 * log10(c->error_power / MAX(c->reference_power, FLT_MIN));
}

static void print_values(const struct comparison *c, int stream, struct sink *out)
{
    for (int k = 0; k < element_types[c->kinds[stream]].components; k++)
        sink_printf(out, "%s%.9g", k ? "," : " ", c->first_values[stream][k]);
}

static void print_first(const struct comparison *c, const char *const names[2], struct sink *out)
{
    struct place place = first_place(c);

    sink_printf(out, "%s %s differ: record %" PRId64 ", element %" PRId64 " (byte %" PRId64 ")",
                names[0], names[1], place.record, place.element, place.byte);
    if (c->first_has_values && c->kinds[0] != ELEMENT_PACKET) {
        sink_printf(out, ":");
        print_values(c, 0, out);
        sink_printf(out, " against");
        print_values(c, 1, out);
    } else if (!c->first_has_values && c->shorter >= 0) {
        sink_printf(out, ": %s ends", names[c->shorter]);
    }
    sink_printf(out, "\n");
}

static void print_totals(const struct comparison *c, const char *const names[2], struct sink *out)
{
    sink_printf(out, "%" PRId64 " of %" PRId64 " %ss differ", c->errors, c->compared,
                element_types[c->kinds[0]].noun);
    if (c->kinds[0] != ELEMENT_PACKET)
        sink_printf(out, ", in %" PRId64 " of %" PRId64 " records", c->bad_records,
                    CEIL_DIV(c->compared, c->record));
    if (c->bit_errors)
        sink_printf(out, "; %" PRId64 " bit errors, a rate of %.3g", c->bit_errors,
                    (double)c->bit_errors / (double)bits_compared(c));
    if (c->error_power > 0)
        sink_printf(out, "; error vector %.2f dB", error_vector_db(c));
    if (c->largest_error > 0)
        sink_printf(out, "; largest error %.3g", c->largest_error);
    if (c->shorter >= 0)
        sink_printf(out, "; %s is shorter", names[c->shorter]);
    sink_printf(out, "\n");
}

static void write_comparison(const struct comparison *c, struct json *json)
{
    json_begin(json, NULL);
    json_bool(json, "equal", c->first < 0);
    json_int(json, "elements", c->compared);
    json_int(json, "element_errors", c->errors);
    json_int(json, "records", CEIL_DIV(c->compared, c->record));
    json_int(json, "record_errors", c->bad_records);
    if (has_cells(c)) {
        json_decimal(json, "error_vector_db", error_vector_db(c), 3);
        json_decimal(json, "largest_error", c->largest_error, 12);
    } else {
        json_int(json, "bits", bits_compared(c));
        json_int(json, "bit_errors", c->bit_errors);
    }
    if (c->shorter >= 0)
        json_text(json, "shorter", c->shorter ? "B" : "A");
    if (c->first >= 0) {
        struct place place = first_place(c);
        json_begin(json, "first");
        json_int(json, "record", place.record);
        json_int(json, "element", place.element);
        json_int(json, "byte", place.byte);
        json_end(json);
    }
    json_end(json);
}

void report_comparison(const struct comparison *comparison, const char *const names[2], bool json,
                       struct sink *out)
{
    if (json) {
        write_comparison(comparison, &(struct json){.sink = out});
        return;
    }
    if (comparison->first >= 0)
        print_first(comparison, names, out);
    print_totals(comparison, names, out);
}

static void write_subset(const struct subset *s, struct json *json)
{
    json_begin(json, NULL);
    json_bool(json, "subset", s->foreign < 0);
    json_int(json, "found", s->found);
    json_int(json, "flagged", s->flagged);
    if (s->foreign >= 0) {
        json_int(json, "foreign", s->foreign);
    } else {
        json_int(json, "missing", subset_missing(s));
        json_int(json, "missing_first", s->missing_first);
        json_int(json, "missing_between", s->missing_between);
        json_int(json, "missing_last", s->missing_last);
        json_int(json, "gaps", s->gaps);
    }
    json_end(json);
}

void report_subset(const struct subset *s, const char *const names[2], bool json, struct sink *out)
{
    if (s->foreign < 0 && s->found + s->flagged == 0)
        log_note("%s is empty, and so a subset of anything; --max-missing sets a bound", names[1]);
    else if (s->foreign < 0 && s->found == 0)
        log_note("every packet of %s has its error flag set", names[1]);
    if (json) {
        write_subset(s, &(struct json){.sink = out});
    } else if (s->foreign >= 0) {
        sink_printf(out, "packet %" PRId64 " of %s is not in %s, or not in that order\n",
                    s->foreign, names[1], names[0]);
    } else {
        sink_printf(out,
                    "%" PRId64 " packets found, %" PRId64 " flagged, %" PRId64 " missing: %" PRId64
                    " at the start, %" PRId64 " in %" PRId64 " gaps, %" PRId64 " at the end\n",
                    s->found, s->flagged, subset_missing(s), s->missing_first, s->missing_between,
                    s->gaps, s->missing_last);
    }
}
