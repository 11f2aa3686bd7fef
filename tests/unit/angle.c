#include "t2angle/angle.h"

#include "base/rng.h"
#include "check.h"

static struct points points;

static struct point turned(int label, double degrees)
{
    struct point p = points.at[label];
    double c = cos(degrees * M_PI / 180), s = sin(degrees * M_PI / 180);

    return (struct point){p.re * c - p.im * s, p.re * s + p.im * c};
}

/* The four definitions, over every pair of points. */
static void check_sample(const struct angle_sample *sample)
{
    double product = HUGE_VAL, distance = HUGE_VAL, closest = HUGE_VAL;
    int hamming_sum = 0, hamming_near = 0;

    for (int a = 0; a < points.count; a++) {
        double gap = HUGE_VAL;
        int hamming = 0;
        for (int b = 0; b < points.count; b++) {
            struct point p = turned(a, sample->degrees), q = turned(b, sample->degrees);
            if (q.re <= p.re)
                continue;
            product = fmin(product, (q.re - p.re) * fabs(q.im - p.im));
            distance = fmin(distance, fmin(q.re - p.re, fabs(q.im - p.im)));
            hamming = q.re - p.re < gap ? __builtin_popcount((unsigned)(a ^ b)) : hamming;
            gap = fmin(gap, q.re - p.re);
        }
        hamming_sum += hamming;
        hamming_near = gap < closest ? hamming : hamming_near;
        closest = fmin(closest, gap);
    }
    CHECK_NEAR(sample->curves[CURVE_PRODUCT], product, 1e-7);
    CHECK_NEAR(sample->curves[CURVE_DISTANCE], distance, 1e-7);
    CHECK_NEAR(sample->curves[CURVE_HAMMING_MEAN], hamming_sum / (points.count - 1.0), 1e-9);
    CHECK_NEAR(sample->curves[CURVE_HAMMING_NEAR], hamming_near, 1e-9);
}

static void curves_of_random_points_meet_their_definitions(void)
{
    struct rng rng = rng_seeded(1, 0);

    for (points.count = 2; points.count <= 64; points.count *= 2) {
        for (int i = 0; i < points.count; i++)
            points.at[i] = (struct point){rng_normal(&rng), rng_normal(&rng)};
        CHECK(points_normalise(&points));
        struct angle_scan scan = angle_scan(&points, (struct angle_rules){.step = 7, .span = 360});
        CHECK_EQUAL(scan.count, 52);
        for (int i = 0; i < scan.count; i++)
            check_sample(&scan.samples[i]);
        angle_scan_free(&scan);
    }
}

int main(void)
{
    RUN(curves_of_random_points_meet_their_definitions);
    return check_done();
}
