#include "t2conv/print.h"

#include <stdio.h>

enum { BITS_IN_LINE = 64 };

static const char *const csv_headers[] = {[ELEMENT_BIT] = "bit",
                                          [ELEMENT_LLR] = "llr",
                                          [ELEMENT_CF32] = "i,q",
                                          [ELEMENT_SOFT] = "i,q,wi,wq",
                                          [ELEMENT_PACKET] = "byte"};

static int line_size(const struct converter *converter)
{
    if (converter->to.form != FORM_CSV && converter->to.kind == ELEMENT_BIT)
        return converter->conversion->width ? converter->conversion->width : BITS_IN_LINE;
    return converter->to.form != FORM_CSV && converter->to.kind == ELEMENT_PACKET ? TS_PACKET : 1;
}

static void print_numbers(struct converter *converter, const double *element, bool starts_line)
{
    /* Enough digits to give every float or half back exactly. */
    int digits = converter->to.width ? 10 : converter->to.kind == ELEMENT_SOFT ? 5 : 9;
    const char *separator = converter->to.form == FORM_CSV ? "," : " ";
    char text[32];

    for (int k = 0; k < converter->to.components; k++) {
        int size = snprintf(text, sizeof text, "%s%.*g", k || !starts_line ? separator : "", digits,
                            element[k]);
        sink_write(converter->out, text, (size_t)size);
    }
}

void write_text(struct converter *converter, const double *element)
{
    bool has_blocks = converter->to.form == FORM_VV;

    if (converter->written == 0 && converter->to.form == FORM_CSV)
        sink_printf(converter->out, "%s\n", csv_headers[converter->to.kind]);
    if (element && has_blocks && converter->left_in_block == 0)
        converter->left_in_block = vv_open_block(&converter->vv_cursor, converter->out);
    if (element && converter->to.kind == ELEMENT_BIT)
        *(char *)sink_append(converter->out, 1) = (char)('0' + (int)*element);
    else if (element)
        print_numbers(converter, element, converter->column == 0);

    bool ends_block = has_blocks && --converter->left_in_block == 0;
    if (element ? ++converter->column == line_size(converter) || ends_block
                : converter->column > 0) {
        *(char *)sink_append(converter->out, 1) = '\n';
        converter->column = 0;
    }
}
