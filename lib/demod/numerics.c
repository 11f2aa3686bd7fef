#include "demod/numerics.h"

float quantile(float *values, int count, double share)
{
    int wanted = (int)(share * count), low = 0, high = count - 1;

    while (low < high) {
        float pivot = values[wanted];
        int i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (values[j] > pivot)
                j--;
            if (i <= j) {
                float kept = values[i];
                values[i++] = values[j];
                values[j--] = kept;
            }
        }
        low = j < wanted ? i : low;
        high = i > wanted ? j : high;
    }
    return count ? values[wanted] : 0;
}

float clipped_mean(const float *values, int count, float most)
{
    enum { SUMS = 8 };
    float sums[SUMS] = {0}, total = 0;
    int i = 0;

    for (; i + SUMS <= count; i += SUMS)
        for (int j = 0; j < SUMS; j++)
            sums[j] += MIN(values[i + j], most);
    for (; i < count; i++)
        total += MIN(values[i], most);
    for (int j = 0; j < SUMS; j++)
        total += sums[j];
    return total / (float)count;
}

void limit_power(cf32 *values, int count, float limit)
{
    for (int i = 0; i < count; i++)
        if (cf32_power(values[i]) > limit)
            values[i] = cf32_scale(values[i], sqrtf(limit / cf32_power(values[i])));
}

float blackman_harris(int i, int count)
{
    double c = cos(2 * M_PI * (i + 0.5) / count);

    return (float)(0.21747 + c * (-0.45325 + c * (0.28256 - c * 0.04672)));
}

/* Returns the power that would follow them. Four chains of products run side by side. */
static cf64 list_powers(cf64 step, cf32 out[RAMP_RUN])
{
    enum { CHAINS = 4 };
    cf64 square = times(step, step), leap = times(square, square);
    cf64 powers[CHAINS] = {1, step, square, times(square, step)};

    for (int at = 0; at < RAMP_RUN; at += CHAINS)
        for (int i = 0; i < CHAINS; i++) {
            out[at + i] = narrow(powers[i]);
            powers[i] = times(powers[i], leap);
        }
    return powers[0];
}

/* The coarse steps are a ramp themselves. */
void ramp_set(struct ramp *ramp, cf64 first, double radians, int count)
{
    cf32 steps[RAMP_RUN];
    cf64 leap = list_powers(list_powers(phasor(radians), ramp->fine), steps);

    for (int at = 0; at * RAMP_RUN < count; at += RAMP_RUN, first = times(first, leap)) {
        cf32 common = narrow(first);

        for (int i = 0; i < RAMP_RUN; i++)
            ramp->coarse[at + i] = cf32_mul(steps[i], common);
    }
}

void rotate(const cf32 *in, cf64 first, double radians, cf32 *out, int count)
{
    struct ramp ramp;

    ramp_set(&ramp, first, radians, count);
    demod_kernels(cpu_level())->rotate(in, ramp.fine, ramp.coarse, out, count);
}

/* The diagonal of the factor is kept as its reciprocal. */
void equations_factor(struct equations *e)
{
    for (int i = 0; i < e->size; i++) {
        for (int j = 0; j <= i; j++) {
            cf64 sum = e->at[i][j];
            for (int k = 0; k < j; k++)
                sum -= times(e->at[i][k], conj(e->at[j][k]));
            if (j < i)
                e->at[i][j] = sum * creal(e->at[j][j]);
            else
                e->at[i][i] = creal(sum) > 0 ? 1 / sqrt(creal(sum)) : 0;
        }
    }
}

void equations_solve(const struct equations *e, cf64 *x)
{
    for (int i = 0; i < e->size; i++) {
        cf64 sum = x[i];
        for (int k = 0; k < i; k++)
            sum -= times(e->at[i][k], x[k]);
        x[i] = sum * creal(e->at[i][i]);
    }
    for (int i = e->size - 1; i >= 0; i--) {
        cf64 solved = x[i] *= creal(e->at[i][i]);
        for (int k = 0; k < i; k++)
            x[k] -= times(conj(e->at[i][k]), solved);
    }
}

/* Returns the weighted sum of the squared errors. */
static double fit_terms(const struct fit_point *points, int count, int terms,
                        struct quadratic *curve)
{
    double origin = points[0].x, error = 0;
    double moments[5] = {0};
    cf64 sums[5] = {0};
    struct equations e;

    for (int i = 0; i < count; i++) {
        double term = points[i].weight;
        for (int n = 0; n < 5; n++, term *= points[i].x - origin) {
            moments[n] += term;
            if (n < terms)
                sums[n] += term * points[i].y;
        }
    }
    e.size = terms;
    for (int i = 0; i < terms; i++)
        for (int j = 0; j <= i; j++)
            e.at[i][j] = moments[i + j];
    equations_factor(&e);
    equations_solve(&e, sums);

    struct quadratic local = {creal(sums[0]), creal(sums[1]), 2 * creal(sums[2])};
    *curve = (struct quadratic){quadratic_at(&local, -origin),
                                local.slope - local.curvature * origin, local.curvature};
    for (int i = 0; i < count; i++) {
        double miss = points[i].y - quadratic_at(curve, points[i].x);
        error += points[i].weight * miss * miss;
    }
    return error;
}

struct quadratic quadratic_fit(const struct fit_point *points, int count, bool may_curve)
{
    enum { FEWEST_TO_CURVE = 8, CERTAIN = 25 }; /* an F statistic: five sigma, squared */
    struct quadratic straight = {0}, bent;

    if (count == 0)
        return straight;
    double straight_error = fit_terms(points, count, MIN(count, 2), &straight);
    if (!may_curve || count < FEWEST_TO_CURVE)
        return straight;
    double bent_error = fit_terms(points, count, 3, &bent);
    return (straight_error - bent_error) * (count - 3) > CERTAIN * bent_error ? bent : straight;
}
