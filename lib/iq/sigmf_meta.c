#include "iq/sigmf_meta.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "base/text.h"

enum { MAX_SKIPPED = 1 << 24 };
#define MAX_INDEX 0x1p48

/* Where the key is absent, *value stays. Some writers put numbers in quotes. */
static bool get_number(const json_t *object, const char *key, double least, double most,
                       double *value, struct error *err)
{
    const json_t *member = json_object_get(object, key);
    struct error unused;

    if (!member || json_is_null(member))
        return true;
    if (json_is_string(member) &&
        parse_real(json_string_value(member), least, most, value, &unused))
        return true;
    *value = json_number_value(member);
    return (json_is_number(member) && *value >= least && *value <= most) ||
           fail(err, "%s must be a number from %.10g to %.10g", key, least, most);
}

static bool take_type(const json_t *global, struct dataset_meta *meta, struct error *err)
{
    const char *name = json_string_value(json_object_get(global, "core:datatype"));

    if (!name)
        return fail(err, "no global core:datatype; is this SigMF metadata?");
    if (name[0] == 'r')
        return fail(err, "core:datatype is %s: the samples are real, and not IQ", name);

    /* A byte has no order, but some writers state one; and some leave it out for the others. */
    char *plain = text_printf("%.*s", (int)strcspn(name, "_"), name),
         *little = text_printf("%s_le", name);
    const struct sample_type *byte = sample_type_named(plain);
    meta->format.type = sample_type_named(name);
    if (!meta->format.type)
        meta->format.type = byte && byte->number.width == 1 ? byte : sample_type_named(little);
    free(plain);
    free(little);
    return meta->format.type || fail(err, "unknown core:datatype '%s'", name);
}

static bool take_dataset(const json_t *global, struct dataset_meta *meta, struct error *err)
{
    const char *name = json_string_value(json_object_get(global, "core:dataset"));

    if (json_is_true(json_object_get(global, "core:metadata_only")))
        return fail(err, "core:metadata_only is set: there are no samples");
    return !name || dataset_meta_set_name(meta, "core:dataset", name, err);
}

static bool take_global(const json_t *global, struct dataset_meta *meta, struct error *err)
{
    double channels = 1, trailing = 0;

    if (!(meta->format.type || take_type(global, meta, err)) || !take_dataset(global, meta, err) ||
        !get_number(global, "core:sample_rate", 0, IQ_MAX_RATE, &meta->format.sample_rate, err) ||
        !get_number(global, "core:num_channels", 1, IQ_MAX_CHANNELS, &channels, err) ||
        !get_number(global, "core:trailing_bytes", 0, MAX_SKIPPED, &trailing, err))
        return false;
    meta->channels = (int)channels;
    meta->trailing_bytes = (size_t)trailing;
    return true;
}

/* Indices count from `offset`, though not with every writer. */
static bool take_captures(const json_t *captures, double offset, struct dataset_meta *meta,
                          struct error *err)
{
    double previous = 0, index_offset = NAN, lost = 0;

    for (size_t i = 0; i < json_array_size(captures); i++) {
        const json_t *capture = json_array_get(captures, i);
        double start = previous, header = 0, index = NAN, centre = 0;
        if (!get_number(capture, "core:sample_start", previous, MAX_INDEX, &start, err) ||
            !get_number(capture, "core:header_bytes", 0, MAX_SKIPPED, &header, err) ||
            !get_number(capture, "core:global_index", 0, HUGE_VAL, &index, err) ||
            !get_number(capture, "core:frequency", -IQ_MAX_CENTRE, IQ_MAX_CENTRE, &centre, err))
            return false;
        if (start < offset)
            offset = 0;
        if (header > 0)
            meta->headers[meta->header_count++] =
                (struct dataset_header){(uint64_t)(start - offset), (uint64_t)header};
        if (i == 0)
            meta->format.centre = centre;
        if (index - start > index_offset)
            lost += index - start - index_offset;
        index_offset = isnan(index) ? index_offset : index - start;
        previous = start;
    }
    if (lost > 0)
        log_note("by its core:global_index, the recording has lost %.0f samples", lost);
    return true;
}

static size_t python_constant(const char *text)
{
    static const char *const constants[] = {"NaN", "Infinity", "-Infinity"};

    for (int i = 0; i < COUNT_OF(constants); i++)
        if (*text == *constants[i] && strncmp(text, constants[i], strlen(constants[i])) == 0)
            return strlen(constants[i]);
    return 0;
}

/* The UTF-16 code unit that an escape such as \u00e9 stands for, or -1. */
static long escaped_unit(const char *text)
{
    char digits[5] = "";

    if (strncmp(text, "\\u", 2) != 0 || strspn(text + 2, "0123456789abcdefABCDEF") < 4)
        return -1;
    return strtol(memcpy(digits, text + 2, 4), NULL, 16);
}

/*
 * Python writes NaN and Infinity, which become null; and in strings NULs and lone surrogates, which
 * become U+FFFD. The result is a new string.
 */
static char *strict_json(const char *text)
{
    enum { ESCAPE = 6, HIGH_SURROGATE = 0xD800 >> 10, LOW_SURROGATE = 0xDC00 >> 10 };
    struct buffer out = {0};
    bool in_string = false;

    for (size_t size; *text; text += size) {
        long unit = in_string ? escaped_unit(text) : -1, kind = unit >> 10;
        if (!in_string && (size = python_constant(text))) {
            buffer_append(&out, "null", 4);
        } else if (kind == HIGH_SURROGATE && escaped_unit(text + ESCAPE) >> 10 == LOW_SURROGATE) {
            buffer_append(&out, text, size = 2 * ESCAPE);
        } else if (unit == 0 || kind == HIGH_SURROGATE || kind == LOW_SURROGATE) {
            buffer_append(&out, "\\ufffd", size = ESCAPE);
        } else {
            in_string ^= *text == '"';
            buffer_append(&out, text, size = *text == '\\' && text[1] ? 2 : 1);
        }
    }
    buffer_append(&out, "", 1);
    return (char *)out.data;
}

struct dataset_meta *sigmf_meta_parse(const char *text, const struct sample_type *type,
                                      struct error *err)
{
    char *strict = strict_json(text);
    json_error_t json_error;
    json_t *root = json_loads(strict, JSON_DECODE_INT_AS_REAL, &json_error);

    free(strict);
    if (!root) {
        error_set(err, STATUS_INPUT, "bad JSON in line %d: %s", json_error.line, json_error.text);
        return NULL;
    }

    const json_t *global = json_object_get(root, "global"),
                 *captures = json_object_get(root, "captures");
    double offset = 0;
    struct dataset_meta *meta =
        alloc(1, sizeof *meta + json_array_size(captures) * sizeof(struct dataset_header));
    meta->format = (struct iq_format){CONTAINER_SIGMF, .type = type};
    if (!take_global(global, meta, err) ||
        !get_number(global, "core:offset", 0, HUGE_VAL, &offset, err) ||
        !take_captures(captures, offset, meta, err)) {
        free(meta);
        meta = NULL;
    }
    json_decref(root);
    return meta;
}

void sigmf_meta_write(const struct iq_format *format, struct sink *out)
{
    sink_printf(out,
                "{\n"
                "  \"global\": {\n"
                "    \"core:datatype\": \"%s\",\n"
                "    \"core:sample_rate\": %.16g,\n"
                "    \"core:recorder\": \"t2pipe\",\n"
                "    \"core:version\": \"1.2.5\"\n"
                "  },\n"
                "  \"captures\": [{\"core:sample_start\": 0",
                format->type->sigmf_name, format->sample_rate);
    if (format->centre > 0)
        sink_printf(out, ", \"core:frequency\": %.16g", format->centre);
    sink_printf(out, "}],\n  \"annotations\": []\n}\n");
}
