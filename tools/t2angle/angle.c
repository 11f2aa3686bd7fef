#include "t2angle/angle.h"

#include <math.h>
#include <stdlib.h>

#define RADIANS (M_PI / 180)

/* Radians added to each angle, so that projections which coincide take their order just after. */
#define TIE_BREAK 1e-9

/* Derived: points come from floats, or from numbers printed with five or six digits. */
#define RELATIVE_TOLERANCE 1e-5

/* Tuned: how far dPi and dHavg may differ between two angles that count as symmetric. */
#define SYMMETRY_PRODUCT_TOLERANCE 1e-3
#define SYMMETRY_HAMMING_TOLERANCE 0.02

/* Tuned: the share of the highest sample of dPi above which a finer search is made. */
#define REFINE_ABOVE 0.6

/* The points in the order of their projections on one axis. */
struct axis {
    struct projection {
        double along, across;
        int label;
    } at[MAX_POINTS];
};

struct projector {
    const struct points *points;
    double min_distance;
    struct axis axes[2];
};

static struct projector *projector_open(const struct points *points)
{
    struct projector *projector = NEW(struct projector, 1);

    projector->points = points;
    projector->min_distance = points_min_distance(points);
    for (int i = 0; i < points->count; i++)
        projector->axes[0].at[i].label = projector->axes[1].at[i].label = i;
    return projector;
}

/* Sorts by insertion, since the order of the last angle is nearly right. */
static void project(const struct points *points, double radians, struct axis *axis)
{
    double c = cos(radians), s = sin(radians);

    for (int i = 0; i < points->count; i++) {
        int label = axis->at[i].label, j = i;
        struct point p = points->at[label];
        struct projection next = {p.re * c - p.im * s, p.re * s + p.im * c, label};
        for (; j > 0 && axis->at[j - 1].along > next.along; j--)
            axis->at[j] = axis->at[j - 1];
        axis->at[j] = next;
    }
}

static double min_gap(const struct axis *axis, int count)
{
    double least = HUGE_VAL;

    for (int i = 1; i < count; i++)
        least = MIN(least, axis->at[i].along - axis->at[i - 1].along);
    return least;
}

/*
 * Looks only at pairs that are close on this axis. A pair that is closer on it than on the other
 * is at least `across` apart on that one, and the remaining pairs are found from there.
 */
static double min_product_distance(const struct axis *axis, int count, double across, double least)
{
    for (const struct projection *a = axis->at, *end = a + count; a < end; a++)
        for (const struct projection *b = a + 1; b < end && (b->along - a->along) * across < least;
             b++)
            least = MIN(least, (b->along - a->along) * fabs(b->across - a->across));
    return least;
}

/* The mean Hamming distance of the neighbours that are at most `gap` apart. */
static double mean_hamming(const struct axis *axis, int count, double gap)
{
    int pairs = 0, bits = 0;

    for (int i = 1; i < count; i++)
        if (axis->at[i].along - axis->at[i - 1].along <= gap) {
            bits += __builtin_popcount((unsigned)(axis->at[i].label ^ axis->at[i - 1].label));
            pairs++;
        }
    return (double)bits / pairs;
}

static struct angle_sample measure(struct projector *projector, double degrees)
{
    const struct axis *i_axis = &projector->axes[0], *q_axis = &projector->axes[1];
    int count = projector->points->count;
    double across = projector->min_distance * M_SQRT1_2;

    project(projector->points, degrees * RADIANS + TIE_BREAK, &projector->axes[0]);
    project(projector->points, degrees * RADIANS + TIE_BREAK - M_PI_2, &projector->axes[1]);
    double i_gap = min_gap(i_axis, count);
    double product = min_product_distance(i_axis, count, across, HUGE_VAL);
    return (struct angle_sample){
        degrees,
        {
            [CURVE_PRODUCT] = min_product_distance(q_axis, count, across, product),
            [CURVE_DISTANCE] = fmin(i_gap, min_gap(q_axis, count)),
            [CURVE_HAMMING_MEAN] = mean_hamming(i_axis, count, HUGE_VAL),
            [CURVE_HAMMING_NEAR] = mean_hamming(i_axis, count, i_gap + RELATIVE_TOLERANCE * across),
        },
        0,
    };
}

/* Whether the curves at `offset + sign * angle` are those at `angle`, for a spread of angles. */
static bool has_symmetry(struct projector *projector, double offset, int sign)
{
    enum { PROBES = 12 };

    for (int i = 0; i < PROBES; i++) {
        double degrees = 90 * (i + M_1_PI) / PROBES;
        struct angle_sample a = measure(projector, degrees);
        struct angle_sample b = measure(projector, offset + sign * degrees);
        if (fabs(a.curves[CURVE_PRODUCT] - b.curves[CURVE_PRODUCT]) > SYMMETRY_PRODUCT_TOLERANCE ||
            fabs(a.curves[CURVE_HAMMING_MEAN] - b.curves[CURVE_HAMMING_MEAN]) >
                SYMMETRY_HAMMING_TOLERANCE)
            return false;
    }
    return true;
}

/* Half a turn only reverses the projections, so the curves repeat after it at the latest. */
static double default_span(struct projector *projector)
{
    bool repeats = has_symmetry(projector, 90, 1), mirrors = has_symmetry(projector, 0, -1);

    return repeats && mirrors ? 45 : repeats || mirrors ? 90 : 180;
}

/* The limits for PSK and APSK are published; those for QAM are the ones its ranges imply. */
static double default_gray_limit(int points, bool qam)
{
    if (qam)
        return points <= 16 ? 2 : points == 64 ? 2.25 : 2.4;
    return points == 16 ? 1.4 : points == 32 ? 1.8 : 2;
}

bool angle_is_peak(const struct angle_scan *scan, int sample, enum angle_curve curve)
{
    const struct angle_sample *s = &scan->samples[sample];

    return sample > 0 && s->curves[curve] > s[-1].curves[curve] &&
           s->curves[curve] >= s[1].curves[curve];
}

/* The next peak of dPi after `sample` that the distance phase may refer to, or -1. */
static int next_reference(const struct angle_scan *scan, int sample)
{
    while (++sample < scan->count)
        if (angle_is_peak(scan, sample, CURVE_PRODUCT) &&
            (scan->rules.distance_first || scan->samples[sample].kept & PHASE_GRAY))
            return sample;
    return -1;
}

static void keep_if_reached(struct angle_sample *sample, enum angle_curve curve, double least)
{
    if (sample->curves[curve] >= least * (1 - RELATIVE_TOLERANCE))
        sample->kept |= PHASE_DISTANCE;
}

static void keep_by_nearest_peak(struct angle_scan *scan)
{
    int peak = next_reference(scan, 0), next = next_reference(scan, peak);

    for (int i = 0; peak >= 0 && i < scan->count; i++) {
        if (next >= 0 && next - i < i - peak) {
            peak = next;
            next = next_reference(scan, peak);
        }
        keep_if_reached(&scan->samples[i], CURVE_DISTANCE,
                        scan->samples[peak].curves[CURVE_DISTANCE]);
    }
}

/* Refines the search around high samples: a large constellation has peaks as narrow as a step. */
static struct angle_sample max_product_distance(struct projector *projector,
                                                const struct angle_scan *scan)
{
    enum { ZOOM = 10 };
    struct angle_sample best = scan->samples[0];
    double highest = 0;

    for (int i = 0; i < scan->count; i++)
        highest = fmax(highest, scan->samples[i].curves[CURVE_PRODUCT]);
    for (int i = 0; i <= (scan->count - 1) * ZOOM; i++) {
        if (scan->samples[(i + ZOOM / 2) / ZOOM].curves[CURVE_PRODUCT] < REFINE_ABOVE * highest)
            continue;
        struct angle_sample near = measure(projector, i * scan->rules.step / ZOOM);
        if (near.curves[CURVE_PRODUCT] >
            best.curves[CURVE_PRODUCT] * (1 + RELATIVE_TOLERANCE / 100))
            best = near;
    }
    return best;
}

struct angle_scan angle_scan(const struct points *points, struct angle_rules rules)
{
    struct projector *projector = projector_open(points);
    int levels = points_qam_levels(points);

    rules.step = rules.step ? rules.step : ANGLE_STEP;
    rules.span = rules.span ? rules.span : default_span(projector);
    if (!rules.gray_limit)
        rules.gray_limit = default_gray_limit(points->count, levels);

    struct angle_scan scan = {rules,
                              .count = (int)(rules.span / rules.step + RELATIVE_TOLERANCE) + 1};
    if (levels) {
        scan.pam_degrees = atan2(1, levels) / RADIANS;
        scan.pam_product = measure(projector, scan.pam_degrees).curves[CURVE_PRODUCT];
    }
    scan.samples = NEW(struct angle_sample, scan.count + 1);
    for (int i = 0; i <= scan.count; i++) {
        struct angle_sample *sample = &scan.samples[i];
        *sample = measure(projector, i * rules.step);
        if (sample->curves[CURVE_HAMMING_MEAN] < rules.gray_limit)
            sample->kept = PHASE_GRAY;
        if (levels)
            keep_if_reached(sample, CURVE_PRODUCT, scan.pam_product);
    }
    if (!levels)
        keep_by_nearest_peak(&scan);
    scan.best = max_product_distance(projector, &scan);
    free(projector);
    return scan;
}

void angle_scan_free(struct angle_scan *scan)
{
    free(scan->samples);
}

bool angle_next_range(const struct angle_scan *scan, unsigned phases, int *first, int *last)
{
    while (*first < scan->count && (scan->samples[*first].kept & phases) != phases)
        ++*first;
    *last = *first;
    while (*last + 1 < scan->count && (scan->samples[*last + 1].kept & phases) == phases)
        ++*last;
    return *first < scan->count;
}
