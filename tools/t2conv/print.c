/* Writes text, CSV and V&V files. */
#include <inttypes.h>
#include <stdio.h>

#include "mode/geometry.h"
#include "t2conv/converter.h"

enum { BITS_IN_LINE = 64 };

static const char *const csv_headers[] = {[ELEMENT_BIT] = "bit",
                                          [ELEMENT_LLR] = "llr",
                                          [ELEMENT_CF32] = "i,q",
                                          [ELEMENT_SOFT] = "i,q,wi,wq",
                                          [ELEMENT_PACKET] = "byte"};

/* Elements in a block of a V&V file. */
static int64_t block_size(const struct converter *job)
{
    const struct conversion *c = job->conversion;
    enum element kind = job->to.kind;

    if (c->record)
        return kind == ELEMENT_PACKET ? c->record : 8 * c->record / element_types[kind].bits;
    return kind == ELEMENT_PACKET    ? TS_PACKET
           : job->to.components == 1 ? c->plp->fec
                                     : plp_cells(c->plp);
}

/* Frames and blocks are numbered from 1. */
static void mark_block(struct converter *job, int64_t block)
{
    const struct plp *plp = job->conversion->plp;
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
        sink_printf(job->out, "# frame %" PRId64 "\n", frame + 1);
    sink_printf(job->out, "# block %" PRId64 " of %d\n", block + 1, count);
}

static int line_size(const struct converter *job)
{
    if (job->to.form != FORM_CSV && job->to.kind == ELEMENT_BIT)
        return job->conversion->width ? job->conversion->width : BITS_IN_LINE;
    return job->to.form != FORM_CSV && job->to.kind == ELEMENT_PACKET ? TS_PACKET : 1;
}

static void print_numbers(struct converter *job, const double *element, bool starts_line)
{
    /* Enough digits to give every float or half back exactly. */
    int digits = job->to.width ? 10 : job->to.kind == ELEMENT_SOFT ? 5 : 9;
    const char *separator = job->to.form == FORM_CSV ? "," : " ";
    char text[32];

    for (int k = 0; k < job->to.components; k++) {
        int size = snprintf(text, sizeof text, "%s%.*g", k || !starts_line ? separator : "", digits,
                            element[k]);
        sink_write(job->out, text, (size_t)size);
    }
}

void write_text(struct converter *job, const double *element)
{
    bool has_blocks = job->to.form == FORM_VV;

    if (job->written == 0 && job->to.form == FORM_CSV)
        sink_printf(job->out, "%s\n", csv_headers[job->to.kind]);
    if (element && has_blocks && job->left_in_block == 0) {
        job->left_in_block = block_size(job);
        mark_block(job, job->written / job->left_in_block);
    }
    if (element && job->to.kind == ELEMENT_BIT)
        *(char *)sink_append(job->out, 1) = (char)('0' + (int)*element);
    else if (element)
        print_numbers(job, element, job->column == 0);

    bool ends_block = has_blocks && --job->left_in_block == 0;
    if (element ? ++job->column == line_size(job) || ends_block : job->column > 0) {
        *(char *)sink_append(job->out, 1) = '\n';
        job->column = 0;
    }
}
