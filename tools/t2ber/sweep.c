#include "t2ber/sweep.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

/* ---- Values ---- */

/* Derived: above the rounding of decimal steps, relative to the step or to 10000 of them. */
static const double rounding = 1e-9, range_rounding = 1e-6;

/* Rounds as a row prints it, so that 0.1 + 0.2 is the point that was typed as 0.3. */
static bool add_value(struct sweep *sweep, double value, struct error *err)
{
    char text[32];
    int at = sweep->count;

    snprintf(text, sizeof text, "%.10g", value);
    value = strtod(text, NULL);
    while (at > 0 && sweep->values[at - 1] > value)
        at--;
    if (at > 0 && sweep->values[at - 1] == value)
        return true;
    if (sweep->count == RESULTS_MAX_POINTS)
        return refuse(err, "more than the limit of %d points", RESULTS_MAX_POINTS);
    memmove(&sweep->values[at + 1], &sweep->values[at], (sweep->count++ - at) * sizeof value);
    sweep->values[at] = value;
    return true;
}

/* The largest of 1, 2, 5, 10, ... that is no more than `most`. */
static double round_step(double most)
{
    double decade = pow(10, floor(log10(most) + rounding)), ratio = most / decade + rounding;

    return decade * (ratio >= 5 ? 5 : ratio >= 2 ? 2 : 1);
}

static bool add_range(struct sweep *sweep, const char *text, int steps, struct error *err)
{
    double parts[3];
    int count = parse_reals(text, parts, COUNT_OF(parts), err);

    if (count < 0)
        return false;
    if (count == 0 || (count == 1 && strchr(text, ':')))
        return refuse(err, "'%s' is neither a number nor FROM:TO:STEP", text);
    if (count == 1 || parts[0] == parts[1])
        return add_value(sweep, parts[0], err);

    double from = fmin(parts[0], parts[1]), width = fabs(parts[1] - parts[0]);
    double step = count == 3 ? fabs(parts[2]) : round_step(width / steps);
    if (step == 0 || step > width * (1 + rounding))
        return refuse(err, "the step of '%s' does not fit its range; write FROM:TO:STEP", text);
    if (!(width / step < RESULTS_MAX_POINTS))
        return refuse(err, "'%s' is more than the limit of %d points", text, RESULTS_MAX_POINTS);
    for (int i = 0; i <= width / step + range_rounding; i++) {
        double value = from + i * step;
        if (!add_value(sweep, fabs(value) < rounding * step ? 0 : value, err))
            return false;
    }
    return true;
}

bool sweep_parse(struct sweep *sweep, const char *text, int steps, struct error *err)
{
    char *copy = text_printf("%s", text), *rest;
    bool ok = true;

    sweep->count = 0;
    for (char *word = strtok_r(copy, ",; \t\n", &rest); word && ok;
         word = strtok_r(NULL, ",; \t\n", &rest))
        ok = text_same(word, "db") || add_range(sweep, word, steps, err);
    free(copy);
    return ok && (sweep->count || refuse(err, "no values; write A,B,C or FROM:TO:STEP"));
}

bool sweep_take_part(struct sweep *sweep, const char *text, struct sweep_parts *taken,
                     struct error *err)
{
    char *slash, *end;
    long part = strtol(text, &slash, 10);
    long parts = strtol(slash + (*slash == '/'), &end, 10);
    int kept = 0;

    if (*slash != '/' || *end || part < 1 || part > parts || parts > RESULTS_MAX_PARTS)
        return refuse(err, "--part: '%s' is not I/N with I from 1 to N, and N up to %d", text,
                      RESULTS_MAX_PARTS);
    for (int i = 0; i < sweep->count; i++)
        if (i % parts == part - 1)
            sweep->values[kept++] = sweep->values[i];
    sweep->count = kept;
    taken->of = parts > 1 ? (int)parts : 0;
    buffer_append(&taken->held, &(int){(int)part}, sizeof(int));
    return true;
}

/* ---- Thresholds ---- */

struct search {
    const struct sweep *sweep;
    point_measure *measure;
    void *context;
    const struct stop_rule *stop;
    struct error *err;
};

/* After a failure, the results are empty. */
static struct result probe(const struct search *search, int index)
{
    double value = search->sweep->values[index];
    const struct result *result = search->err->status == STATUS_OK
                                      ? search->measure(search->context, value, search->err)
                                      : NULL;

    return result ? *result : (struct result){.value = value};
}

static double rate_at(const struct search *search, int index)
{
    struct result result = probe(search, index);

    return error_rate(&result.counts[search->stop->kind]);
}

static bool is_above(const struct search *search, int index)
{
    return rate_at(search, index) > search->stop->target;
}

/* Goes outward, in growing strides, to a value whose interval is on the same side as the first. */
static double confidence_limit(const struct search *search, int index, int direction)
{
    int last = direction < 0 ? 0 : search->sweep->count - 1;
    bool above = is_above(search, index);

    for (int tries = 0; search->err->status == STATUS_OK; tries++) {
        struct result result = probe(search, index);
        struct interval rate = result_interval(&result, search->stop->kind, USUAL_CONFIDENCE);
        if (above ? rate.low > search->stop->target : rate.high < search->stop->target)
            return result.value;
        if (index == last || result.counts[RATE_BER].errors == 0) /* no interval is lower */
            break;
        index = CLAMP(index + direction * (1 << tries / 2), 0, search->sweep->count - 1);
    }
    return direction * HUGE_VAL;
}

/* A waterfall is nearly straight on a logarithmic scale. */
static double interpolate(const struct search *search, int low, int high)
{
    double a = rate_at(search, low), b = rate_at(search, high), target = search->stop->target;
    double share = a > 0 && b > 0 ? log(target / a) / log(b / a) : (target - a) / (b - a);
    const double *values = search->sweep->values;

    return values[low] + share * (values[high] - values[low]);
}

bool sweep_search(const struct sweep *sweep, point_measure *measure, void *context,
                  const struct stop_rule *stop, struct threshold *threshold, struct error *err)
{
    const struct search search = {sweep, measure, context, stop, err};
    int low = 0, high = sweep->count - 1;
    bool falls = is_above(&search, low);

    if (is_above(&search, high) == falls)
        return err->status == STATUS_OK &&
               fail(err, "no threshold: %s is %s %g at both %g and %g", rate_kind_names[stop->kind],
                    falls ? "above" : "below", stop->target, sweep->values[low],
                    sweep->values[high]);
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(is_above(&search, middle) == falls ? &low : &high) = middle;
    }
    threshold->value = interpolate(&search, low, high);
    threshold->interval.low = confidence_limit(&search, low, -1);
    threshold->interval.high = confidence_limit(&search, high, 1);
    return err->status == STATUS_OK;
}
