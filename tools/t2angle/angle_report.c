#include "t2angle/angle_report.h"

static const char *const angle_curve_names[CURVE_COUNT] = {"dPi", "d1", "dHavg", "dHmin"};

static int decimals_of(const struct angle_scan *scan)
{
    return scan->rules.step < 0.99 * ANGLE_STEP ? 3 : 2;
}

#define ROUNDING_ERROR 1e-8 /* derived: above what TIE_BREAK adds to a distance */

/* Rounding error, as where two projections coincide, prints as 0. */
static double snap_to_zero(double value)
{
    return value < ROUNDING_ERROR ? 0 : value;
}

void angle_print_curves(const struct angle_scan *scan, int stride, struct sink *out)
{
    sink_printf(out, "angle");
    for (int curve = 0; curve < CURVE_COUNT; curve++)
        sink_printf(out, "\t%s", angle_curve_names[curve]);
    sink_printf(out, "\tgray\tdistance\n");

    for (int i = 0; i < scan->count; i += stride) {
        const struct angle_sample *sample = &scan->samples[i];
        sink_printf(out, "%.*f", decimals_of(scan), sample->degrees);
        for (int curve = 0; curve < CURVE_COUNT; curve++)
            sink_printf(out, "\t%.4g", snap_to_zero(sample->curves[curve]));
        sink_printf(out, "\t%d\t%d\n", !!(sample->kept & PHASE_GRAY),
                    !!(sample->kept & PHASE_DISTANCE));
    }
}

static void print_ranges(const struct angle_scan *scan, unsigned phases, struct sink *out)
{
    int ranges = 0, decimals = decimals_of(scan);

    for (int first = 0, last; angle_next_range(scan, phases, &first, &last); first = last + 1)
        sink_printf(out, "%s %.*f-%.*f", ranges++ ? "," : "", decimals,
                    scan->samples[first].degrees, decimals, scan->samples[last].degrees);
    sink_printf(out, "%s\n", ranges ? "" : " none");
}

/* A peak may be the very edge of a range, and then fall between two samples. */
static void print_peaks(const struct angle_scan *scan, enum angle_curve curve, struct sink *out)
{
    int peaks = 0;

    for (int i = 0; i < scan->count; i++) {
        const struct angle_sample *s = &scan->samples[i];
        if (angle_is_peak(scan, i, curve) &&
            (s[-1].kept == PHASE_BOTH || s->kept == PHASE_BOTH || s[1].kept == PHASE_BOTH))
            sink_printf(out, "%s %.*f (%.3g)", peaks++ ? "," : "", decimals_of(scan), s->degrees,
                        s->curves[curve]);
    }
    sink_printf(out, "%s\n", peaks ? "" : " none");
}

void angle_print_selection(const struct angle_scan *scan, const char *prefix, struct sink *out)
{
    sink_printf(out, "%sangles: 0 to %g degrees\n", prefix, scan->rules.span);
    sink_printf(out, "%sgreatest dPi: %.*f (%.3g)\n", prefix, decimals_of(scan), scan->best.degrees,
                scan->best.curves[CURVE_PRODUCT]);
    sink_printf(out, "%sGray phase, dHavg < %g:", prefix, scan->rules.gray_limit);
    print_ranges(scan, PHASE_GRAY, out);
    if (scan->pam_degrees)
        sink_printf(out, "%sdistance phase, dPi >= %.3g as at %.2f:", prefix, scan->pam_product,
                    scan->pam_degrees);
    else
        sink_printf(out, "%sdistance phase, d1 as at the nearest peak of dPi or more:", prefix);
    print_ranges(scan, PHASE_DISTANCE, out);
    sink_printf(out, "%sboth phases:", prefix);
    print_ranges(scan, PHASE_BOTH, out);
    for (int curve = CURVE_PRODUCT; curve <= CURVE_DISTANCE; curve++) {
        sink_printf(out, "%speaks of %s there:", prefix, angle_curve_names[curve]);
        print_peaks(scan, curve, out);
    }
}
