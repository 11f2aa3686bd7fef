#include "t2angle/points.h"

#include <math.h>

#define COINCIDENT 1e-6     /* derived: a distance within the precision of a float */
#define GRID_TOLERANCE 0.05 /* tuned, in half steps: enough for a file with two or three digits */

bool points_of_plp(struct points *points, const struct plp *plp, struct error *err)
{
    struct alphabet alphabet;

    if (!alphabet_of(plp, &alphabet, err))
        return false;
    points->count = alphabet.size;
    for (int label = 0; label < alphabet.size; label++)
        points->at[label] = alphabet_point(&alphabet, label);
    return true;
}

bool points_normalise(struct points *points)
{
    double size = 0;

    for (int i = 0; i < points->count; i++)
        size = hypot(size, hypot(points->at[i].re, points->at[i].im));
    size /= sqrt(points->count);
    if (!isnormal(size))
        return false;
    for (int i = 0; i < points->count; i++)
        points->at[i] = (struct point){points->at[i].re / size, points->at[i].im / size};
    return points_min_distance(points) > COINCIDENT;
}

double points_min_distance(const struct points *points)
{
    double least = HUGE_VAL;

    for (const struct point *a = points->at; a < points->at + points->count; a++)
        for (const struct point *b = points->at; b < a; b++) {
            double re = a->re - b->re, im = a->im - b->im;
            least = MIN(least, re * re + im * im);
        }
    return sqrt(least);
}

/* The levels of square QAM are the odd integers, divided by sqrt(2 (levels^2 - 1) / 3). */
static bool is_level(double value, int levels)
{
    double odd = value * sqrt(2.0 * (levels * levels - 1) / 3);

    return fabs(odd) < levels && fabs(remainder(odd - 1, 2)) < GRID_TOLERANCE;
}

int points_qam_levels(const struct points *points)
{
    int levels = (int)lround(sqrt(points->count));

    for (int i = 0; i < points->count; i++)
        if (!is_level(points->at[i].re, levels) || !is_level(points->at[i].im, levels))
            return 0;
    return levels * levels == points->count ? levels : 0;
}
