#include "demod/tracking/noncoherent_tracking.h"

#include <stdlib.h>

#include "demod/tracking/pilot_fit.h"

/* Tuned. */
enum {
    BLOCKS = 8,          /* of a frame, whose rates are compared for a drift */
    FEWEST_IN_BLOCK = 4, /* symbols, for that */
    TIMING_ROUNDS = 2,
    LATER_SYMBOLS = 16, /* at which the timing from before a jump is tried again */
    CONFIRMING = 3,     /* symbols in a row that must show the same jump in timing */
};
#define WORST_CLOCK 350e-6     /* clock error that the search covers */
#define MOST_TIMING_RATE 4     /* and at most so many samples in a symbol */
#define RATE_GRAIN 0.1         /* of that search, in samples for each symbol */
#define SPUR_LIMIT 4           /* times the mean pilot power, to which stronger pilots are cut */
#define LEAST_CORRELATION 0.08 /* of a pilot with the last */
#define J0_TROUGH 0.41         /* derived: the deepest that J0 falls below 0 */
#define DRIFT_F_RATIO 40       /* derived: chance gives it once in 1400 with 8 blocks */
#define FLOOR_MARGIN 4 /* times the lower quartile of a profile, above which its flanks begin, */
#define DEEPEST_FLANK 1e-4F /* plus this share of its power */
#define LEAST_FLANKS 1      /* keeps the rate near 0 where a profile has none */
#define MARKED_PATH 1e-3    /* of the channel's power */
#define MARGIN 2            /* samples on each side of a marked path */
#define FITS_SIGMAS 3       /* by which the power on the marks must exceed that of noise, */
#define FITS_SHARE 0.15     /* and its least share of what P2 leads one to expect */

/* ---- Frequency and clock: from each continual pilot times the conjugate of the last ---- */

static cf32 limited_pilot(const struct symbol *symbol, int n)
{
    cf32 pilot = symbol->pilots[symbol->set->continual[n]];

    limit_power(&pilot, 1, SPUR_LIMIT * symbol->pilot_power);
    return pilot;
}

/* Returns the sum of the steps' powers: the square that they would sum to if they were random. */
static double sum_steps(const struct grid *grid, int first, int end, cf32 *steps)
{
    int count = grid->symbols[first].set->continual_count;
    double null_power = 0;

    memset(steps, 0, count * sizeof(cf32));
    for (const struct symbol *s = grid->symbols + first + 1; s < grid->symbols + end; s++)
        for (int n = 0; n < count; n++) {
            cf32 step =
                cf32_scale(cf32_mul(limited_pilot(s, n), cf32_conj(limited_pilot(s - 1, n))),
                           1 / (s->pilot_power + s[-1].pilot_power + LEAST_POWER));
            steps[n] = cf32_add(steps[n], step);
            null_power += cf32_power(step);
        }
    return null_power;
}

/* Against the steps that these rates would give. */
static struct pilot_fit fit_steps(const struct grid *grid, const cf32 *steps, double phase,
                                  double delay)
{
    const struct pilot_set *set = grid->symbols[grid->g.n_p2].set;
    struct pilot_fit fit = {0};

    for (int n = 0; n < set->continual_count; n++) {
        int x = set->k[set->continual[n]] - grid->g.k_total / 2;
        pilot_fit_add(&fit, steps[n], cf32_turn(phase - 2 * M_PI * x * delay / grid->g.n_fft),
                      (float)x, 1, INFINITY);
    }
    return fit;
}

/*
 * A Doppler spread f_D scales the steps by J0(2 pi f_D T), which passes through 0 at 0.38 cycles a
 * symbol. Near there they tell nothing, and beyond it their sign is wrong.
 */
static bool find_mean_rates(const struct grid *grid, const cf32 *steps, int count,
                            double null_power, struct symbol_run *curves)
{
    const struct geometry *g = &grid->g;
    int reach = (int)(MIN(WORST_CLOCK * (g->n_fft + g->guard), MOST_TIMING_RATE) / RATE_GRAIN),
        best = 0;
    struct pilot_fit fit = {0};

    for (int i = -reach; i <= reach; i++) {
        struct pilot_fit tried = fit_steps(grid, steps, 0, i * RATE_GRAIN);
        if (cf32_power(tried.c) > cf32_power(fit.c))
            fit = tried, best = i;
    }
    if (cf32_power(fit.c) <= 2 * FIT_THRESHOLD * null_power)
        return false;
    double correlation = 2 * cabs(pilot_fit_gain(&fit)) / count, phase = pilot_fit_phase(&fit);
    if (correlation < LEAST_CORRELATION)
        return false;
    curves->phase.slope = correlation < J0_TROUGH ? remainder(phase, M_PI) : phase;
    curves->delay.slope = best * RATE_GRAIN + pilot_fit_delay(&fit, g->n_fft);
    return true;
}

/* Gives the curve the trend of the blocks' rates, if it stands out from their scatter. */
static void add_drift(struct quadratic *curve, const struct fit_point rates[BLOCKS])
{
    struct quadratic line = quadratic_fit(rates, BLOCKS, false);
    double middle = (rates[0].x + rates[BLOCKS - 1].x) / 2, trend = 0, scatter = 0;

    for (int i = 0; i < BLOCKS; i++) {
        trend += pow(line.slope * (rates[i].x - middle), 2);
        scatter += pow(rates[i].y - quadratic_at(&line, rates[i].x), 2) / (BLOCKS - 2);
    }
    if (trend > DRIFT_F_RATIO * scatter) {
        curve->slope += line.value;
        curve->curvature = line.slope;
    }
}

static void find_drifts(const struct grid *grid, int first, int end, cf32 *steps,
                        struct symbol_run *curves)
{
    struct fit_point phases[BLOCKS], delays[BLOCKS];

    for (int i = 0; i < BLOCKS; i++) {
        int from = first + (end - first - 1) * i / BLOCKS;
        int last = first + (end - first - 1) * (i + 1) / BLOCKS;
        sum_steps(grid, from, last + 1, steps);
        struct pilot_fit fit = fit_steps(grid, steps, curves->phase.slope, curves->delay.slope);
        if (!pilot_fit_is_significant(&fit))
            return;
        phases[i] = (struct fit_point){(from + last) / 2.0, pilot_fit_phase(&fit), 1};
        delays[i] = (struct fit_point){phases[i].x, pilot_fit_delay(&fit, grid->g.n_fft), 1};
    }
    add_drift(&curves->phase, phases);
    add_drift(&curves->delay, delays);
}

static struct symbol_run find_curves(const struct grid *grid, int end)
{
    int first = grid->g.n_p2;
    struct symbol_run curves = {0};

    end = MIN(end, grid->g.l_f - grid->g.closing);
    if (end - first < 2)
        return curves;
    cf32 *steps = NEW(cf32, grid->symbols[first].set->continual_count);
    double null_power = sum_steps(grid, first, end, steps);
    if (find_mean_rates(grid, steps, end - first - 1, null_power, &curves) &&
        end - first > BLOCKS * FEWEST_IN_BLOCK)
        find_drifts(grid, first, end, steps, &curves);
    free(steps);
    return curves;
}

/* ---- Timing: each symbol's own delay profile, against marks where the paths should be ---- */

struct matcher {
    const struct grid *grid;
    struct delay_estimator *estimator;
    cf32 *values;
    int size, *marks, mark_count; /* bins of the profile */
    double period;                /* samples */
    double threshold;             /* of the power's share on the marks; 0 if it can tell nothing */
};

static void mark_paths(struct matcher *m, const struct delay_profile *profile, int pilots)
{
    bool *marked = NEW(bool, m->size);
    double per_sample = m->size / m->period, reach = profile->resolution / 2 + MARGIN;

    for (const struct profile_tap *path = profile->paths; path < profile->paths + profile->count;
         path++)
        for (long i = lround((path->delay - reach) * per_sample);
             path->power > MARKED_PATH * profile->power &&
             i <= lround((path->delay + reach) * per_sample);
             i++)
            marked[(i + m->size / 2) & (m->size - 1)] = true;
    for (int i = 0; i < m->size; i++)
        if (marked[i])
            m->marks[m->mark_count++] = i;
    free(marked);

    /* The window leaves about a third of the bins independent. */
    double by_noise = (double)m->mark_count / m->size;
    double sigma = sqrt(3 * by_noise * (1 - by_noise) / pilots);
    double expected = (1 - by_noise) * profile->power / (profile->power + profile->noise);
    if (expected > 2 * FITS_SIGMAS * sigma)
        m->threshold = by_noise + MAX(FITS_SIGMAS * sigma, FITS_SHARE * expected);
}

static void add_scattered_pilots(struct matcher *m, int l, double delay)
{
    const struct grid *grid = m->grid;
    const struct geometry *g = &grid->g;
    const struct symbol *symbol = &grid->symbols[l];
    int count = 0;

    for (int j = (l + g->k_ext / g->dx) % g->dy; j < grid->pilot_carriers; j += g->dy) {
        int i = symbol->set->index[j]; /* clause 9.2.3 */
        m->values[count++] = i == NO_PILOT ? (cf32){0, 0} : symbol->pilots[i];
    }
    limit_power(m->values, count, SPUR_LIMIT * symbol->pilot_power);
    rotate(m->values, 1, 2 * M_PI * delay / m->period, m->values, count);
    delay_estimator_add(m->estimator, m->values, count);
}

/* The profile of symbol l, less a delay. A MISO symbol shows one channel, so it takes two. */
static void measure(struct matcher *m, int l, int end, double delay)
{
    int other = l + 1 < end ? l + 1 : l - 1;

    delay_estimator_reset(m->estimator);
    add_scattered_pilots(m, l, delay);
    if (m->grid->channels == 2 && other >= m->grid->g.n_p2)
        add_scattered_pilots(m, other, delay);
}

/* The log of the mean profile of symbols `first` to `end`, with the noise floor flattened. */
static void log_profile(struct matcher *m, int first, int end, const struct quadratic *delay,
                        float *logs)
{
    const float *powers = delay_estimator_powers(m->estimator);
    float total = 0;

    delay_estimator_reset(m->estimator);
    for (int l = first; l < end; l++)
        add_scattered_pilots(m, l, quadratic_at(delay, l));
    for (int i = 0; i < m->size; i++)
        total += logs[i] = powers[i];
    float floor =
        FLOOR_MARGIN * quantile(logs, m->size, 0.25) + DEEPEST_FLANK * total + LEAST_POWER;
    for (int i = 0; i < m->size; i++)
        logs[i] = logf(MAX(powers[i] / floor, 1));
}

/*
 * Where the paths turn fast, the continual pilots give the clock only roughly. The flanks of the
 * log profile do not move as a path fades, so their shift from block to block gives the rest, by
 * least squares: shift = -sum of (b - a) slope / sum of slope^2. Returns it in samples for each
 * symbol.
 */
static double residual_timing_rate(struct matcher *m, int first, int end,
                                   const struct quadratic *delay)
{
    float *logs = NEW(float, 2 * m->size);
    double moved = 0, slopes = LEAST_FLANKS;

    for (int n = 0; n < BLOCKS; n++) {
        float *b = logs + n % 2 * m->size, *a = logs + !(n % 2) * m->size;
        log_profile(m, first + (end - first) * n / BLOCKS, first + (end - first) * (n + 1) / BLOCKS,
                    delay, b);
        for (int i = 1; n && i + 1 < m->size; i++) {
            double slope = (a[i + 1] + b[i + 1] - a[i - 1] - b[i - 1]) / 4;
            moved -= (b[i] - a[i]) * slope;
            slopes += slope * slope;
        }
    }
    free(logs);
    return moved / slopes * m->period / m->size * BLOCKS / (end - first);
}

static double power_on_marks(const struct matcher *m, int shift)
{
    const float *powers = delay_estimator_powers(m->estimator);
    double sum = 0;

    for (int i = 0; i < m->mark_count; i++)
        sum += powers[(m->marks[i] + shift) & (m->size - 1)];
    return sum;
}

static bool fits(struct matcher *m, int l, int end, double delay)
{
    const float *powers = delay_estimator_powers(m->estimator);
    double total = LEAST_POWER;

    measure(m, l, end, delay);
    for (int i = 0; i < m->size; i++)
        total += powers[i];
    return power_on_marks(m, 0) > m->threshold * total;
}

/*
 * After fits() has failed: the jump in timing that this symbol and the next show, or NaN. If the
 * old timing comes back, it was 0: the marked paths faded, and left one that was faint at P2.
 */
static double find_jump(struct matcher *m, int l, int end, const struct quadratic *delay)
{
    double most = 0, jump = 0;

    if (l + CONFIRMING > end)
        return NAN;
    for (int shift = -m->size / 2; shift < m->size / 2; shift++) {
        double power = power_on_marks(m, shift);
        if (power > most)
            most = power, jump = shift * m->period / m->size;
    }
    for (int next = l; next < l + CONFIRMING; next++)
        if (fits(m, next, end, quadratic_at(delay, next)) ||
            !fits(m, next, end, quadratic_at(delay, next) + jump))
            return NAN;
    int stride = MAX((end - l) / LATER_SYMBOLS, 1), back = 0;
    for (int later = l + CONFIRMING; later < end; later += stride)
        back += fits(m, later, end, quadratic_at(delay, later));
    return back >= 2 ? 0 : jump;
}

static int divide_into_segments(struct matcher *m, struct grid *grid, int end, bool has_p2,
                                struct symbol_run *segments)
{
    struct symbol_run *s = segments;

    for (int l = 0; l < end; l++) {
        bool coherent = l < grid->g.n_p2 ? has_p2 : fits(m, l, end, quadratic_at(&s->delay, l));
        bool may_jump = !coherent && l >= grid->g.n_p2 && s + 1 < segments + MAX_SEGMENTS;
        double jump = may_jump ? find_jump(m, l, end, &s->delay) : NAN;
        if (!isnan(jump)) {
            if (s->coherent && jump != 0) {
                s->end = l;
                s[1] = *s;
                s++;
                s->first = l, s->coherent = 0;
            }
            s->delay.value += jump;
            coherent = true;
        }
        grid->symbols[l].coherent = coherent;
        s->coherent += coherent;
    }
    s->end = end;
    return s->coherent ? (int)(s - segments) + 1 : 0;
}

int noncoherent_track(struct grid *grid, int end, bool has_p2, const struct delay_profile *profile,
                      struct symbol_run segments[MAX_SEGMENTS])
{
    const struct geometry *g = &grid->g;
    int pilots = CEIL_DIV(grid->pilot_carriers, g->dy), size = 1 << ceil_log2(pilots);
    struct matcher m = {grid,
                        delay_estimator_open(g->n_fft, g->dx * g->dy, pilots),
                        NEW(cf32, pilots),
                        size,
                        NEW(int, size),
                        .period = (double)g->n_fft / (g->dx * g->dy)};

    segments[0] = find_curves(grid, end);
    for (int round = 0; end - g->n_p2 >= 2 * BLOCKS && round < TIMING_ROUNDS; round++)
        segments[0].delay.slope += residual_timing_rate(&m, g->n_p2, end, &segments[0].delay);
    segments[0].noise = profile->noise / (profile->power + LEAST_POWER);
    mark_paths(&m, profile, pilots);
    int count =
        has_p2 || m.threshold > 0 ? divide_into_segments(&m, grid, end, has_p2, segments) : 0;
    delay_estimator_close(m.estimator);
    free(m.values);
    free(m.marks);
    return count;
}
