#include "t2conv/vv.h"

#include <stdlib.h>

#include "base/log.h"
#include "t2conv/binary.h"
#include "t2conv/csv.h"
#include "t2conv/lines.h"
#include "vv/parser.h"

bool parse_test_point(void *point, const char *number, struct error *err)
{
    return (*(enum test_point *)point = test_point_numbered(number)) ||
           refuse(err, "'%s' is no V&V test point, such as 03, 07a or 19; see t2vv(1)", number);
}

static enum element kind_of_point(enum test_point point)
{
    if (vv_holds_packets(point))
        return ELEMENT_PACKET;
    return test_points[point].type == POINT_COMPLEX ? ELEMENT_CF32 : ELEMENT_BIT;
}

bool check_vv(const struct conversion *c, struct error *err)
{
    const struct stream_form *vv = c->to.form == FORM_VV ? &c->to : &c->from;
    enum test_point point = c->vv.point;
    const struct list *blocks = c->vv.plp ? &c->vv.plp->blocks : NULL;
    int in_cycle = 0;

    for (int n = 0; blocks && n < blocks->count; n++)
        in_cycle += blocks->at[n];
    if (c->to.form == FORM_VV && blocks && blocks->count && !in_cycle)
        return refuse(err, "blocks: no frame has a block");
    if (!point)
        return true;
    if (vv->form != FORM_VV || c->record || c->width)
        return refuse(err, "--point goes with the form vv, and without --record or --width");
    return vv->kind == kind_of_point(point) ||
           refuse(err, "test point %s holds %s, not %s", test_points[point].number,
                  element_names[kind_of_point(point)], element_names[vv->kind]);
}

/* ---- Reading ---- */

struct vv_reader {
    struct converter *converter;
    enum { UNKNOWN, BITS, HEX_BYTES, DECIMAL_BYTES } digits;
    struct buffer elements;
    bool padded;
};

/* A raw stream starts each block on a byte, as the filters' --stop does. */
static bool end_block(struct vv_reader *reader)
{
    struct converter *converter = reader->converter;
    bool packed = converter->to.kind == ELEMENT_BIT && converter->to.form == FORM_RAW;

    if (packed && converter->written % 8 && !reader->padded)
        log_note("blocks that are not whole bytes are filled with zeros");
    while (packed && converter->written % 8) {
        reader->padded = true;
        if (!converter_put(converter, 0))
            return false;
    }
    return true;
}

/* Version 0.1.0 wrote packets so. */
static bool put_decimals(struct converter *converter, char *data)
{
    for (char *end; *data; data = end) {
        double number = strtod(data, &end);
        if (end == data)
            return fail(converter->err, "'%.40s' is not a number", data);
        if (!converter_put(converter, number))
            return false;
    }
    return true;
}

static bool put_elements(struct vv_reader *reader)
{
    bool as_bits = reader->digits == HEX_BYTES && reader->converter->from.kind == ELEMENT_BIT;

    for (size_t i = 0; i < reader->elements.size; i++)
        for (int bit = as_bits ? 7 : 0; bit >= 0; bit--) {
            unsigned element = reader->elements.data[i];
            if (!converter_put(reader->converter, as_bits ? element >> bit & 1 : element))
                return false;
        }
    return true;
}

/* The first line tells: a packet begins with 0x47, and a BBFRAME with its header. */
static void choose_digits(struct vv_reader *reader, const char *data)
{
    enum test_point point = reader->converter->conversion->vv.point;

    if (reader->converter->from.kind == ELEMENT_PACKET)
        reader->digits = strncmp(data, "71 ", 3) == 0 ? DECIMAL_BYTES : HEX_BYTES;
    else if (point ? test_points[point].type == POINT_BYTES : data[strspn(data, "01 \t")] != '\0')
        reader->digits = HEX_BYTES;
    else
        reader->digits = BITS;
}

static bool take_line(void *context, char *text)
{
    struct vv_reader *reader = context;
    struct error *err = reader->converter->err;
    struct vv_line line;

    if (!vv_parse_line(text, &line, err))
        return false;
    if (line.kind != VV_DATA)
        return line.kind == VV_COMMENT || end_block(reader);
    if (reader->digits == UNKNOWN)
        choose_digits(reader, line.data);
    if (reader->digits == DECIMAL_BYTES)
        return put_decimals(reader->converter, line.data);
    reader->elements.size = 0;
    return vv_parse_data(line.data, reader->digits == BITS ? POINT_BITS : POINT_BYTES,
                         &reader->elements, err) &&
           put_elements(reader);
}

bool read_vv(struct converter *converter, struct source *in)
{
    struct vv_reader reader = {.converter = converter};

    if (converter->from.kind != ELEMENT_BIT && converter->from.kind != ELEMENT_PACKET)
        return read_table(converter, in);
    bool ok = read_lines(converter, in, take_line, &reader) && end_block(&reader);
    buffer_free(&reader.elements);
    return ok;
}

/* ---- Writing ---- */

void open_vv(struct converter *converter)
{
    const struct conversion *c = converter->conversion;
    struct number_format *to = &converter->to;
    struct vv_layout layout = c->vv;

    if (!layout.point) {
        bool packets = to->kind == ELEMENT_PACKET;
        layout.point = packets ? TP_INPUT : to->components == 1 ? TP_LDPC : TP_MAPPED;
        layout.block_size = packets ? c->record : 8 * c->record / element_types[to->kind].bits;
    }
    converter->vv_cursor.layout = layout;
    if (to->kind != kind_of_point(layout.point) || c->width)
        return;
    converter->out = vv_writer_open(&layout, converter->out);
    converter->write = write_binary;
    to->form = FORM_RAW;
}
