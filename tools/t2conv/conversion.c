#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "base/log.h"
#include "t2conv/converter.h"

enum { USUAL_WIDTH = 16, WHOLE_BITS = 4 }; /* cells from -8 to 8; 16 bits then match cs16 */

const char *const form_names[] = {"raw",  "bytes", "float", "fixed", "npy",
                                  "text", "csv",   "hex",   "vv",    NULL};

static const struct {
    bool (*read)(struct converter *job, struct source *in);
    void (*write)(struct converter *job, const double *element);
} forms[FORM_COUNT] = {
    [FORM_RAW] = {read_binary, write_binary},   [FORM_BYTES] = {read_binary, write_binary},
    [FORM_FLOAT] = {read_binary, write_binary}, [FORM_FIXED] = {read_binary, write_binary},
    [FORM_NPY] = {read_npy, write_binary},      [FORM_TEXT] = {read_table, write_text},
    [FORM_CSV] = {read_table, write_text},      [FORM_HEX] = {read_hex, write_hex},
    [FORM_VV] = {read_table, write_text},
};

static bool is_cell(enum element kind)
{
    return kind == ELEMENT_CF32 || kind == ELEMENT_SOFT;
}

static bool can_be_fixed(struct side side)
{
    return side.form >= FORM_FIXED && (is_cell(side.kind) || side.kind == ELEMENT_LLR);
}

static bool check_side(struct side side, int width, struct error *err)
{
    if (side.form == FORM_BYTES && side.kind != ELEMENT_BIT)
        return refuse(err, "one bit a byte is a form of bits, not of %s", element_names[side.kind]);
    if (side.form == FORM_FIXED && !can_be_fixed(side))
        return refuse(err, "fixed point is a form of llr, cf32 and soft, not of %s",
                      element_names[side.kind]);
    return !can_be_fixed(side) || width == 0 || (width >= 2 && width <= MAX_FIXED_WIDTH) ||
           refuse(err, "a fixed-point number has 2 to %d bits, not %d", MAX_FIXED_WIDTH, width);
}

bool conversion_check(const struct conversion *c, struct error *err)
{
    enum element from = c->from.kind, to = c->to.kind;
    bool fixed = (can_be_fixed(c->from) && (c->width || c->from.form == FORM_FIXED)) ||
                 (can_be_fixed(c->to) && (c->width || c->to.form == FORM_FIXED));
    bool words = (from == ELEMENT_BIT && c->from.form >= FORM_TEXT) ||
                 (to == ELEMENT_BIT && c->to.form >= FORM_TEXT);

    if (from != to && !(is_cell(from) && is_cell(to)) && MAX(from, to) != ELEMENT_LLR)
        return refuse(err, "cannot make %s of %s; that is the work of a stage tool",
                      element_names[to], element_names[from]);
    if ((c->width && !fixed && !words) || (c->fraction != AUTO && !fixed))
        return refuse(err, "--width and --fraction are for fixed point, which this does not use");
    if (8 * c->record % element_types[to].bits)
        return refuse(err, "--record must be a multiple of %d bytes", element_types[to].bits / 8);
    return check_side(c->from, c->width, err) && check_side(c->to, c->width, err);
}

static void make_fixed(struct number_format *layout, int width, int fraction)
{
    bool is_llr = layout->kind == ELEMENT_LLR;

    layout->width = width ? width : is_llr ? 8 : USUAL_WIDTH;
    layout->top = ldexp(1, layout->width - 1);
    layout->number =
        (struct number_type){NUMBER_SIGNED, 1 << ceil_log2(CEIL_DIV(layout->width, 8)), false};
    if (is_llr) {
        layout->scales[0] = fraction == AUTO ? 1 : ldexp(1, fraction) / LLR_SCALE;
        return;
    }
    /* Weights run into the thousands, and so have only a quarter of the word after the point. */
    layout->scales[0] = layout->scales[1] =
        ldexp(1, fraction == AUTO ? MAX(layout->width - WHOLE_BITS, layout->width / 2) : fraction);
    layout->scales[2] = layout->scales[3] = ldexp(1, layout->width / 4);
}

static struct number_format layout_of(const struct conversion *c, struct side side)
{
    struct number_format layout = {side.kind, side.form,
                                   MAX(element_types[side.kind].components, 1),
                                   .scales = {1, 1, 1, 1}, element_types[side.kind].number};

    if (side.form == FORM_FLOAT) {
        layout.number = element_types[ELEMENT_CF32].number;
        layout.scales[0] = side.kind == ELEMENT_LLR ? 1.0 / LLR_SCALE : 1;
    } else if (can_be_fixed(side) && (c->width || side.form == FORM_FIXED)) {
        make_fixed(&layout, c->width, c->fraction);
    }
    return layout;
}

static bool is_whole_within(double number, double least, double most)
{
    return number >= least && number <= most && number == (double)(int64_t)number;
}

/* What is wrong with a number of the file for this place in the stream, or NULL. */
static const char *fault_of(const struct number_format *from, int component, double number)
{
    if (from->width && !is_whole_within(number, -from->top, from->top - 1))
        return "is not a whole number that fits the --width";
    if (from->kind == ELEMENT_BIT && number != 0 && number != 1)
        return "is not a bit";
    if (from->kind == ELEMENT_PACKET && !is_whole_within(number, 0, UINT8_MAX))
        return "is not a byte";
    if (from->kind == ELEMENT_LLR && !from->width && from->scales[0] == 1 &&
        !is_whole_within(number, INT8_MIN, INT8_MAX))
        return "is not an llr, which is a whole number from -127 to 127";
    if (isnan(number) ? from->kind != ELEMENT_SOFT
                      : from->kind != ELEMENT_LLR && fabs(number) > FLT_MAX)
        return "is NaN or infinite";
    return component >= 2 && number < 0 ? "is a negative weight" : NULL;
}

static void change_kind(const struct converter *job, double *element)
{
    enum element from = job->from.kind, to = job->to.kind;

    if (from == ELEMENT_BIT && to == ELEMENT_LLR)
        element[0] = element[0] == 0 ? LLR_MAX : -LLR_MAX;
    else if (from == ELEMENT_LLR && to == ELEMENT_BIT)
        element[0] = element[0] < 0;
    else if (from == ELEMENT_CF32 && to == ELEMENT_SOFT)
        element[2] = element[3] = HALF_MAX;
}

/* An unused block's NaN has no place in fixed point, and becomes an erased cell. */
static double to_whole(struct converter *job, double number, double least, double most)
{
    double whole = isnan(number) ? 0 : round(number) + 0.0;

    job->saturated += whole < least || whole > most;
    return CLAMP(whole, least, most);
}

static void write_element(struct converter *job)
{
    const struct number_format *to = &job->to;
    double *element = job->element, top = to->top;

    change_kind(job, element);
    for (int k = 0; k < to->components; k++) {
        element[k] *= to->scales[k];
        if (to->width) /* an LLR saturates alike on both sides, or it would favour 1 */
            element[k] = to_whole(job, element[k], -top + (to->kind == ELEMENT_LLR), top - 1);
        else if (to->kind == ELEMENT_LLR && to->form != FORM_FLOAT)
            element[k] = to_whole(job, element[k], job->from.form == FORM_RAW ? INT8_MIN : -LLR_MAX,
                                  LLR_MAX);
    }
    forms[to->form].write(job, element);
    job->written++;
}

bool job_put(struct converter *job, double number)
{
    const char *fault = fault_of(&job->from, job->have, number);

    if (!fault && job->have == 1 && !isnan(number) != !isnan(job->element[0]))
        fault = "makes a cell that is half NaN";
    if (fault)
        return fail(job->err, "%.9g, in element %" PRId64 ", %s", number, job->written, fault);
    job->element[job->have] = number / job->from.scales[job->have];
    if (++job->have == job->from.components) {
        job->have = 0;
        write_element(job);
    }
    return !job->out->failed || sink_ok(job->out, job->err);
}

static bool check_end(struct converter *job)
{
    const struct conversion *c = job->conversion;
    int left = job->to.kind == ELEMENT_BIT && c->to.form == FORM_RAW ? (int)(job->written % 8) : 0;
    bool filled_word = c->from.form == FORM_HEX && job->gathered == 0;

    if (job->have)
        return fail(job->err, "the last cell has only %d of its %d numbers", job->have,
                    job->from.components);
    if (job->from.kind == ELEMENT_PACKET && job->written % TS_PACKET)
        return fail(job->err, "the last packet has only %d bytes", (int)(job->written % TS_PACKET));
    if (left && !c->pad && !filled_word)
        return fail(job->err, "%d bits are left over after the last whole byte (--pad fills it)",
                    left);
    return true;
}

bool conversion_run(const struct conversion *c, struct source *in, struct sink *out,
                    struct error *err)
{
    struct converter job = {c, layout_of(c, c->from), layout_of(c, c->to), out, .err = err};

    if (c->to.form == FORM_NPY && !(job.out = npy_open(&job.to, out, err)))
        return false;
    bool ok = forms[c->from.form].read(&job, in) && check_end(&job);
    if (!ok && !job.out->failed && strncmp(err->text, in->name, strlen(in->name)) != 0)
        error_prefix(err, "%s", in->name);
    forms[c->to.form].write(&job, NULL);
    if (job.saturated)
        log_note("%" PRId64 " numbers were too large, and are saturated", job.saturated);
    return (job.out == out || sink_close(job.out, err)) && ok;
}
