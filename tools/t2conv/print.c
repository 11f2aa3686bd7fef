#include "t2conv/print.h"

#include <inttypes.h>
#include <stdio.h>

#include "mode/geometry.h"

enum { BITS_IN_LINE = 64 };

static const char *const csv_headers[] = {[ELEMENT_BIT] = "bit",
                                          [ELEMENT_LLR] = "llr",
                                          [ELEMENT_CF32] = "i,q",
                                          [ELEMENT_SOFT] = "i,q,wi,wq",
                                          [ELEMENT_PACKET] = "byte"};

/* Elements in a block of a V&V file. */
static int64_t block_size(const struct converter *converter)
{
    const struct conversion *c = converter->conversion;
    enum element kind = converter->to.kind;

    if (c->record)
        return kind == ELEMENT_PACKET ? c->record : 8 * c->record / element_types[kind].bits;
    return kind == ELEMENT_PACKET          ? TS_PACKET
           : converter->to.components == 1 ? c->plp->fec
                                           : plp_cells(c->plp);
}

/* Frames and blocks are numbered from 1. */
static void mark_block(struct converter *converter, int64_t block)
{
    const struct plp *plp = converter->conversion->plp;
    int64_t in_cycle = 0, frame = 0;
    int count = 1;

    for (int n = 0; n < plp->blocks.count; n++)
        in_cycle += plp_blocks(plp, n);
    if (in_cycle) {
        frame = block / in_cycle * plp->blocks.count;
        for (block %= in_cycle; block >= (count = plp_blocks(plp, frame)); frame++)
            block -= count;
    } else {
        frame = block;
        block = 0;
    }
    if (block == 0)
        sink_printf(converter->out, "# frame %" PRId64 "\n", frame + 1);
    sink_printf(converter->out, "# block %" PRId64 " of %d\n", block + 1, count);
}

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
    if (element && has_blocks && converter->left_in_block == 0) {
        converter->left_in_block = block_size(converter);
        mark_block(converter, converter->written / converter->left_in_block);
    }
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
