/* The demapper against the definitions in double precision, and its kernels against each other. */
#include "base/rng.h"
#include "bicm/demapper.h"
#include "check.h"

enum { CELLS = 300 }; /* more than a run, and no whole number of steps */
enum weights { EQUAL, CLOSE, UNEQUAL, EXTREME };

static soft cells[CELLS];
static int8_t priors[CELLS * MAX_CELL_BITS], llrs[CELLS * MAX_CELL_BITS];
static struct point points[MAX_POINTS];
static struct rng rng = {1};

static void set_points(const struct modulation *m)
{
    double c = cos(m->degrees * M_PI / 180), s = sin(m->degrees * M_PI / 180);

    for (int label = 0; label < m->alphabet.size; label++) {
        struct point p = alphabet_point(&m->alphabet, label);
        points[label] = (struct point){p.re * c - p.im * s, p.re * s + p.im * c};
    }
}

static half extreme_size(void)
{
    static const half sizes[] = {0, 1, 0x0400, 0x3C00, 0x7BFF};
    uint32_t choice = rng_below(&rng, 2 * COUNT_OF(sizes));

    return choice < COUNT_OF(sizes) ? sizes[choice] : (half)rng_below(&rng, 0x7C00);
}

static half extreme_value(void)
{
    return (half)(extreme_size() | rng_below(&rng, 2) << 15);
}

/* The weights lie around those at which the LLRs are neither all 0 nor all saturated. */
static soft make_cell(const struct alphabet *alphabet, enum weights weights)
{
    if (weights == EXTREME)
        return (soft){extreme_value(), extreme_value(), extreme_size(), extreme_size()};

    double first = alphabet->size * exp(2 * rng_normal(&rng)), second = first;
    if (weights == CLOSE)
        second *= 1 + 0.1 * rng_uniform(&rng);
    if (weights == UNEQUAL) {
        second = rng_below(&rng, 5) ? alphabet->size * exp(2 * rng_normal(&rng)) : 0;
        first = rng_below(&rng, 5) ? first : 0;
    }
    return (soft){half_from_float((float)(0.8 * rng_normal(&rng))),
                  half_from_float((float)(0.8 * rng_normal(&rng))), half_from_float((float)first),
                  half_from_float((float)second)};
}

static void make_input(const struct modulation *m, enum weights weights, bool with_priors)
{
    set_points(m);
    for (int i = 0; i < m->cells; i++)
        cells[i] = make_cell(&m->alphabet, weights);
    for (int i = 0; i < m->cells * m->alphabet.bits; i++) {
        double prior = 50 * rng_normal(&rng);
        priors[i] = (int8_t)(with_priors ? CLAMP(prior, -LLR_MAX, LLR_MAX) : 0);
    }
}

/* 4 ln(P0 / P1) of each bit of one cell, without the bit's own prior. */
static void reference(int bits, soft cell, const int8_t *known, bool exact, double *wanted)
{
    static double costs[MAX_POINTS];

    for (int label = 0; label < 1 << bits; label++) {
        double re = half_to_float(cell.re) - points[label].re;
        double im = half_to_float(cell.im) - points[label].im;
        costs[label] = half_to_float(cell.weight_re) * re * re / 2;
        costs[label] += half_to_float(cell.weight_im) * im * im / 2;
        for (int bit = 0; bit < bits; bit++)
            costs[label] += (label >> (bits - 1 - bit) & 1) * known[bit] / 4.0;
    }
    for (int bit = 0, shift = bits - 1; bit < bits; bit++, shift--) {
        double least[2] = {INFINITY, INFINITY}, sum[2] = {0, 0};
        for (int label = 0; label < 1 << bits; label++)
            least[label >> shift & 1] = MIN(least[label >> shift & 1], costs[label]);
        for (int label = 0; exact && label < 1 << bits; label++)
            if (costs[label] < least[label >> shift & 1] + 20)
                sum[label >> shift & 1] += exp(least[label >> shift & 1] - costs[label]);
        wanted[bit] = 4 * (least[1] - least[0] + (exact ? log(sum[0] / sum[1]) : 0)) - known[bit];
    }
}

static void run_demapper(const struct modulation *m, enum demap_precision care, int metric,
                         bool with_priors, int8_t *out)
{
    struct demapper *demapper = demapper_open(m, care);

    if (with_priors)
        demap_with_priors(demapper, cells, priors, out);
    else
        demap(demapper, metric, cells, out);
    demapper_close(demapper);
}

/* An LLR may be off by its rounding, and by single precision in the greatest cost of its cell. */
static void check_definition(const struct modulation *m, enum weights weights, int metric,
                             bool with_priors)
{
    int bits = m->alphabet.bits;

    make_input(m, weights, with_priors);
    run_demapper(m, DEMAP_STRICT, metric, with_priors, llrs);
    for (int i = 0; i < m->cells; i++) {
        soft cell = cells[i];
        double greatest = half_to_float(cell.weight_re) * (1 + fabsf(half_to_float(cell.re))) +
                          half_to_float(cell.weight_im) * (1 + fabsf(half_to_float(cell.im)));
        double slack = 0.502 + 3e-6 * greatest, wanted[MAX_CELL_BITS];

        reference(bits, cell, priors + i * bits, metric == METRIC_EXACT, wanted);
        for (int bit = 0; bit < bits; bit++) {
            int got = llrs[i * bits + bit];
            CHECK(with_priors || got * wanted[bit] >= 0);
            CHECK_THAT(got >= -LLR_MAX && got >= MIN(wanted[bit] - slack, LLR_MAX) &&
                           got <= MAX(wanted[bit] + slack, -LLR_MAX),
                       "%d bits at %g degrees, cell %04x %04x %04x %04x: y%d is %d, not %g", bits,
                       m->degrees, cell.re, cell.im, cell.weight_re, cell.weight_im, bit, got,
                       wanted[bit]);
        }
    }
}

static void for_each_case(void (*check)(const struct modulation *m, enum weights weights))
{
    static const double angles[] = {0, 1e-15, 3.5763, -14.04, 45, 90, 209};

    for (int constellation = 0; constellation < MOD_COUNT; constellation++) {
        for (int i = 0; i < COUNT_OF(angles); i++) {
            struct alphabet alphabet = alphabet_standard(constellation, RATE_3_4);
            struct modulation m = {alphabet, angles[i], MIN(CELLS, 40000 / alphabet.size)};
            for (int weights = EQUAL; weights <= EXTREME; weights++)
                check(&m, weights);
        }
    }
}

static void check_max_log(const struct modulation *m, enum weights weights)
{
    check_definition(m, weights, METRIC_MAX_LOG, false);
}

static void check_exact(const struct modulation *m, enum weights weights)
{
    check_definition(m, weights, METRIC_EXACT, false);
    check_definition(m, weights, METRIC_EXACT, true);
}

static void check_twins(const struct modulation *m, enum weights weights)
{
    static int8_t twin[sizeof llrs];

    make_input(m, weights, true);
    for (int care = DEMAP_STRICT; care <= DEMAP_QUICK; care++) {
        for (int way = 0; way < 3; way++) {
            setenv("T2_CPU", "scalar", 1);
            run_demapper(m, care, way % 2, way == 2, llrs);
            unsetenv("T2_CPU");
            run_demapper(m, care, way % 2, way == 2, twin);
            CHECK_THAT(memcmp(llrs, twin, m->cells * m->alphabet.bits) == 0,
                       "%d bits at %g degrees, weights %d, care %d, way %d", m->alphabet.bits,
                       m->degrees, weights, care, way);
        }
    }
}

static void max_log_equals_brute_force(void)
{
    for_each_case(check_max_log);
}

static void exact_metric_equals_the_formula(void)
{
    for_each_case(check_exact);
}

static void every_processor_gives_the_same_llrs(void)
{
    for_each_case(check_twins);
}

/* Without rotation an axis's LLRs do not depend on the other axis, however far out it is. */
static void a_wild_axis_leaves_the_other_alone(void)
{
    struct modulation m = {alphabet_standard(MOD_256QAM, RATE_2_3), 0, 2};
    half q = half_from_float(0.3F), weight = half_from_float(100);

    cells[0] = (soft){0, q, 0, weight};
    cells[1] = (soft){half_from_float(-HALF_MAX), q, half_from_float(HALF_MAX), weight};
    for (int metric = METRIC_MAX_LOG; metric <= METRIC_EXACT; metric++) {
        run_demapper(&m, DEMAP_STRICT, metric, false, llrs);
        CHECK(llrs[1] > 0 && llrs[3] < 0 && llrs[8] == -LLR_MAX);
        for (int bit = 0; bit < 8; bit += 2)
            CHECK(llrs[bit] == 0 && llrs[bit + 1] == llrs[8 + bit + 1]);
    }
}

/* Quick demapping stays near the strict, and is the strict where a weight is missing. */
static void quick_care_neglects_only_slight_coupling(void)
{
    static int8_t strict[sizeof llrs];
    struct modulation m = {alphabet_standard(MOD_256QAM, RATE_2_3), 3.5763, CELLS};

    for (int weights = CLOSE; weights <= UNEQUAL; weights++) {
        make_input(&m, weights, false);
        for (int i = 0; weights == UNEQUAL && i < CELLS; i++)
            cells[i].weight_im = 0;
        run_demapper(&m, DEMAP_STRICT, METRIC_MAX_LOG, false, strict);
        run_demapper(&m, DEMAP_QUICK, METRIC_MAX_LOG, false, llrs);

        int difference = 0;
        for (int i = 0; i < CELLS * 8; i++)
            difference += abs(llrs[i] - strict[i]);
        CHECK_NEAR(difference / (CELLS * 8.0), 0, weights == CLOSE ? 0.5 : 0);
    }
}

int main(void)
{
    RUN(max_log_equals_brute_force);
    RUN(exact_metric_equals_the_formula);
    RUN(a_wild_axis_leaves_the_other_alone);
    RUN(quick_care_neglects_only_slight_coupling);
    RUN_AT_EACH_LEVEL(every_processor_gives_the_same_llrs);
    return check_done();
}
