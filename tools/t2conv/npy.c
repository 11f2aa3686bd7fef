#include "t2conv/npy.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "iq/sized_header.h"
#include "t2conv/binary.h"

static const char magic[] = "\x93NUMPY";
enum { MAGIC_SIZE = sizeof magic - 1, WRITTEN_HEADER = 128, MAX_HEADER = 1 << 16 };

struct array {
    struct number_type number;
    bool is_complex;
    int64_t count; /* of numbers */
    int64_t last_size;
    int long_axes; /* those of a size above 1 */
};

/* What follows 'key': in the dictionary. */
static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);

    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

/* As in <c8, |u1 or >f4. */
static bool parse_type(const char *text, struct array *array, struct error *err)
{
    array->number.big_endian = *text == '>';
    text += strspn(text, "<>|=");
    long size = *text ? strtol(text + 1, NULL, 10) : 0;
    array->is_complex = *text == 'c';
    size /= 1 + array->is_complex;
    array->number.kind = *text == 'i'                   ? NUMBER_SIGNED
                         : *text == 'u' || *text == 'b' ? NUMBER_UNSIGNED
                                                        : NUMBER_FLOAT;
    array->number.width = (int)size;
    bool is_integer = array->number.kind != NUMBER_FLOAT;
    return ((size == 2 || size == 4 || size == 8 || (size == 1 && is_integer)) &&
            strchr("biufc", *text)) ||
           fail(err, "its type is none of bool, integer, float and complex up to 64 bits");
}

static bool parse_shape(const char *text, struct array *array, struct error *err)
{
    if (*text++ != '(')
        return fail(err, "its header has no shape");
    array->count = 1 + array->is_complex;
    for (char *end; *(text += strspn(text, ", L")) != ')'; text = end) {
        array->last_size = strtoll(text, &end, 10);
        array->long_axes += array->last_size > 1;
        if (end == text || array->last_size < 0 ||
            __builtin_mul_overflow(array->count, array->last_size, &array->count))
            return fail(err, "its header has a bad shape");
    }
    return true;
}

static bool parse_header(const char *header, const struct number_format *format,
                         struct array *array, struct error *err)
{
    if (!parse_type(value_of(header, "descr"), array, err) ||
        !parse_shape(value_of(header, "shape"), array, err))
        return false;
    if (array->long_axes > 1 && *value_of(header, "fortran_order") == 'T')
        return fail(err, "the array is in Fortran order; save numpy.ascontiguousarray() of it");
    if (array->is_complex && format->kind != ELEMENT_CF32)
        return fail(err, "complex numbers make cf32, not %s", element_names[format->kind]);
    if (!array->is_complex && array->long_axes > 1 && format->components > 1 &&
        array->last_size != format->components)
        return fail(err, "the array has %" PRId64 " columns, and %s needs %d", array->last_size,
                    element_names[format->kind], format->components);
    return true;
}

static bool read_header(struct converter *converter, struct input *input, struct array *array)
{
    uint8_t start[MAGIC_SIZE + 2], length[4] = {0};

    if (!input_take(input, start, sizeof start, "the .npy header", converter->err))
        return false;
    if (memcmp(start, magic, MAGIC_SIZE) != 0)
        return fail(converter->err, "not a .npy file");
    if (!input_take(input, length, start[MAGIC_SIZE] == 1 ? 2 : 4, "the .npy header",
                    converter->err))
        return false;
    size_t size = little_endian(length, sizeof length);
    if (size > MAX_HEADER)
        return fail(converter->err, "a header of %zu bytes is over the limit of %d", size,
                    MAX_HEADER);

    char *header = alloc(size + 1, 1);
    bool ok = input_take(input, header, size, "the .npy header", converter->err) &&
              parse_header(header, &converter->from, array, converter->err);
    free(header);
    return ok;
}

bool read_npy(struct converter *converter, struct source *in)
{
    struct input input = {.source = in};
    struct array array = {0};
    int64_t count = -1;

    if (read_header(converter, &input, &array)) {
        if (converter->from.kind == ELEMENT_LLR && array.number.kind == NUMBER_FLOAT &&
            !converter->from.width)
            converter->from.scales[0] = 1.0 / LLR_SCALE;
        count = read_numbers(converter, &input, array.number);
    }
    buffer_free(&input.ahead);
    return count >= 0 && (count == array.count ||
                          fail(converter->err,
                               "the header promises %" PRId64 " numbers, and the file has %" PRId64,
                               array.count, count));
}

static void make_header(const void *context, int64_t size, struct sink *out)
{
    static const char letters[] = {
        [NUMBER_SIGNED] = 'i', [NUMBER_UNSIGNED] = 'u', [NUMBER_FLOAT] = 'f'};
    const struct number_format *format = context;
    bool is_complex = format->kind == ELEMENT_CF32 && !format->width;
    int columns = format->kind == ELEMENT_PACKET ? TS_PACKET : format->components;
    int width = format->number.width, length = WRITTEN_HEADER - MAGIC_SIZE - 4;
    char second[16] = "", dictionary[WRITTEN_HEADER];

    if (size % (columns * width)) /* the input was cut short */
        columns = 1;
    if (columns > 1 && !is_complex)
        snprintf(second, sizeof second, " %d", columns);
    snprintf(dictionary, sizeof dictionary,
             "{'descr': '%c%c%d', 'fortran_order': False, 'shape': (%" PRId64 ",%s), }",
             width == 1 ? '|' : '<', is_complex ? 'c' : letters[format->number.kind],
             is_complex ? 2 * width : width, size / (columns * width), second);
    sink_printf(out, "%s%c%c%c%c%-*s\n", magic, 1, 0, length, 0, length - 1, dictionary);
}

struct sink *npy_open(const struct number_format *format, struct sink *out, struct error *err)
{
    return sized_header_open(out, &(struct sized_header){make_header, format, .needs_size = true},
                             err);
}
