#include "t2conv/converter.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "iq/spool.h"

static bool is_whole_within(double number, double least, double most)
{
    return number >= least && number <= most && number == (double)(int64_t)number;
}

/* What is wrong with a number of the file for this place in the stream, or NULL. */
static const char *problem_with(const struct number_format *from, int component, double number)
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

static void change_kind(const struct converter *converter, double *element)
{
    enum element from = converter->from.kind, to = converter->to.kind;

    if (from == ELEMENT_BIT && to == ELEMENT_LLR)
        element[0] = element[0] == 0 ? LLR_MAX : -LLR_MAX;
    else if (from == ELEMENT_LLR && to == ELEMENT_BIT)
        element[0] = element[0] < 0;
    else if (from == ELEMENT_CF32 && to == ELEMENT_SOFT)
        element[2] = element[3] = HALF_MAX;
}

/* An unused block's NaN has no place in fixed point, and becomes an erased cell. */
static double to_whole(struct converter *converter, double number, double least, double most)
{
    double whole = isnan(number) ? 0 : round(number) + 0.0;

    converter->saturated += whole < least || whole > most;
    return CLAMP(whole, least, most);
}

void converter_write(struct converter *converter)
{
    const struct number_format *to = &converter->to;
    double *element = converter->element, top = to->top;

    for (int k = 0; k < to->components; k++) {
        element[k] *= to->scales[k];
        if (to->width) /* an LLR saturates alike on both sides, or it would favour 1 */
            element[k] = to_whole(converter, element[k], -top + (to->kind == ELEMENT_LLR), top - 1);
        else if (to->kind == ELEMENT_LLR && to->form != FORM_FLOAT)
            element[k] = to_whole(converter, element[k],
                                  converter->from.form == FORM_RAW ? INT8_MIN : -LLR_MAX, LLR_MAX);
    }
    converter->write(converter, element);
    converter->written++;
}

static bool hold(struct converter *converter)
{
    const double *element = converter->element;

    converter->largest_weight = fmax(converter->largest_weight, fmax(element[2], element[3]));
    converter->written++;
    return spool_write(converter->held, element, sizeof converter->element, converter->err);
}

bool converter_put(struct converter *converter, double number)
{
    const char *problem = problem_with(&converter->from, converter->have, number);

    if (!problem && converter->have == 1 && !isnan(number) != !isnan(converter->element[0]))
        problem = "makes a cell that is half NaN";
    if (problem)
        return fail(converter->err, "%.9g, in element %" PRId64 ", %s", number, converter->written,
                    problem);
    converter->element[converter->have] = number / converter->from.scales[converter->have];
    if (++converter->have == converter->from.components) {
        converter->have = 0;
        change_kind(converter, converter->element);
        if (converter->held)
            return hold(converter);
        converter_write(converter);
    }
    return !converter->out->failed || sink_ok(converter->out, converter->err);
}
