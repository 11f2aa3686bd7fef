#include "t2conv/weights.h"

#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "iq/spool.h"

#define COMMENT " weight-fraction "

void weights_set_fraction(struct number_format *format, int fraction)
{
    format->scales[2] = format->scales[3] = ldexp(1, fraction);
}

static bool has_open_scale(const struct converter *converter, const struct number_format *format)
{
    return format->kind == ELEMENT_SOFT && format->width &&
           !converter->conversion->has_weight_fraction;
}

bool weights_hold(struct converter *converter)
{
    return !has_open_scale(converter, &converter->to) ||
           (converter->held = spool_open(converter->err));
}

static void choose_fraction(struct converter *converter)
{
    struct number_format *to = &converter->to;
    int usual = ilogb(to->scales[2]), fraction = usual;

    while (fraction > -MAX_FRACTION && round(ldexp(converter->largest_weight, fraction)) >= to->top)
        fraction--;
    if (fraction == usual)
        return;
    weights_set_fraction(to, fraction);
    log_note("weights reach %.5g, and are scaled by 2^%d to fit: --weight-fraction %d",
             converter->largest_weight, fraction, fraction);
    if (to->form >= FORM_TEXT && to->form != FORM_VV)
        sink_printf(converter->out, "%s" COMMENT "%d\n", to->form == FORM_HEX ? "//" : "#",
                    fraction);
}

bool weights_release(struct converter *converter)
{
    FILE *held = converter->held;
    ssize_t got = -1;

    if (!held)
        return true;
    choose_fraction(converter);
    converter->written = 0;
    if (spool_rewind(held, converter->err))
        while ((got = spool_read(held, converter->element, sizeof converter->element,
                                 converter->err)) > 0)
            converter_write(converter);
    fclose(held);
    return got == 0;
}

void weights_read_comment(struct converter *converter, const char *line)
{
    size_t mark = strspn(line, "/#");

    if (mark && has_open_scale(converter, &converter->from) &&
        strncmp(line + mark, COMMENT, strlen(COMMENT)) == 0) {
        long fraction = strtol(line + mark + strlen(COMMENT), NULL, 10);
        weights_set_fraction(&converter->from, (int)CLAMP(fraction, -MAX_FRACTION, MAX_FRACTION));
    }
}
