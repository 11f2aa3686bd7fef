/*
 * A second-order loop for phase and one for timing. The error detector is a least-squares fit of a
 * symbol's pilots to a reference, the running mean of earlier pilots on the same carriers:
 *
 *   pilot(k) = reference(k) exp(j (phase - 2 pi k delay / N_FFT))
 *
 * A symbol that does not fit was hit by interference; if those after it do not either, samples were
 * lost, and a new segment starts.
 */
#include "demod/tracking/phase_clock_tracking.h"

#include <stdlib.h>

#include "demod/tracking/pilot_fit.h"

enum {
    LONGEST_GAP = 16, /* symbols that a segment may bridge */
    FIRST_GAP = 3,    /* the same after its first symbol */
};

/* Tuned. */
#define WORST_CLOCK 350e-6    /* clock error that the first search covers */
#define MOST_TIMING_RATE 4    /* and at most so many samples in a symbol */
#define SEARCH_THRESHOLD 16   /* times the power that noise alone sums to */
#define SPUR_LIMIT 4          /* times the mean pilot power: stronger pilots are weighted down */
#define LEAST_COHERENCE 0.4   /* of its running mean, for a symbol to be accepted */
#define COHERENCE_GAIN 0.2    /* of that running mean */
#define MOST_TIMING_ERROR 0.5 /* samples: the detector is linear no further */
#define LEAST_LOOP_GAIN 0.3   /* at coherence 0 */
#define EXTRA_LOOP_GAIN 0.6   /* more at coherence 1 */
#define MEMORY_SAMPLES 32768  /* of the reference, within 2 to 20 symbols */
#define FLIP_RATIO 6          /* symbols to each sign flip, at which a segment is misnumbered */

struct reference {
    cf32 mean;
    int symbol; /* that last added to it */
    int hits;
};

struct tracker {
    struct reference *references; /* for each channel of each carrier */
    double *phases;               /* of each symbol, unwrapped */
    struct fit_point *phase_points, *delay_points;
};

/* Phase and delay at a symbol, and their change from one symbol to the next. */
struct state {
    int symbol;
    double phase, delay, phase_rate, timing_rate;
};

struct tracker *tracker_open(const struct grid *grid)
{
    struct tracker *m = NEW(struct tracker, 1);

    m->references = NEW(struct reference, grid->channels * grid->g.k_total);
    m->phases = NEW(double, grid->g.l_f);
    m->phase_points = NEW(struct fit_point, grid->g.l_f);
    m->delay_points = NEW(struct fit_point, grid->g.l_f);
    return m;
}

static struct reference *reference_of(const struct tracker *m, const struct grid *grid,
                                      const struct pilot_set *set, int i)
{
    return &m->references[set->k[i] * grid->channels + set->channel[i]];
}

static void reset_references(struct tracker *m, const struct grid *grid)
{
    memset(m->references, 0, sizeof *m->references * grid->channels * grid->g.k_total);
}

enum { BANDS = 128 };

/* Sums, in bands, each pilot times the conjugate of the last. Returns what noise would sum to. */
static double sum_steps(struct tracker *m, const struct grid *grid, int end, cf64 sums[BANDS])
{
    double null_power = 0;

    reset_references(m, grid);
    for (int l = 0; l < end; l++) {
        const struct symbol *symbol = &grid->symbols[l];
        for (int i = 0; i < symbol->set->map->pilot_count; i++) {
            struct reference *reference = reference_of(m, grid, symbol->set, i);
            cf32 pilot = cf32_scale(
                symbol->pilots[i],
                1 / sqrtf(symbol->pilot_power + cf32_power(symbol->pilots[i]) + LEAST_POWER));
            if (reference->symbol == l - 1) {
                cf32 step = cf32_mul(pilot, cf32_conj(reference->mean));
                sums[symbol->set->k[i] * BANDS / grid->g.k_total] += widen(step);
                null_power += cf32_power(step);
            }
            *reference = (struct reference){pilot, l, 1};
        }
    }
    return null_power;
}

/* Initial phase and timing rates by a grid search, as they may lie beyond the loops' pull-in. */
static struct state first_rates(struct tracker *m, const struct grid *grid, int end)
{
    const double grain = 0.04; /* samples */
    const struct geometry *g = &grid->g;
    int steps = (int)(MIN(WORST_CLOCK * (g->n_fft + g->guard), MOST_TIMING_RATE) / grain);
    cf64 sums[BANDS] = {0};
    double best = SEARCH_THRESHOLD * sum_steps(m, grid, MIN(end, g->n_p2 * 4 + 4), sums);
    struct state state = {0};

    for (int step = -steps; step <= steps; step++) {
        double radians = 2 * M_PI * step * grain / g->n_fft * g->k_total / BANDS;
        cf64 turn = phasor(radians), total = 0;
        for (int band = BANDS - 1; band >= 0; band--)
            total = times(total, turn) + sums[band];
        if (power_of(total) > best) {
            best = power_of(total);
            state.phase_rate = carg(times(total, phasor(-radians * (BANDS - 1) / 2)));
            state.timing_rate = step * grain;
        }
    }
    return state;
}

static void set_derotation(struct ramp *ramp, const struct grid *grid, double phase, double delay)
{
    struct derotation u = grid_derotation(grid, phase, delay);

    ramp_set(ramp, u.first, u.radians, grid->g.k_total);
}

static struct pilot_fit fit_to_reference(const struct tracker *m, const struct grid *grid, int l,
                                         double phase, double delay)
{
    const struct symbol *symbol = &grid->symbols[l];
    const struct pilot_set *set = symbol->set;
    struct pilot_fit pilot_fit = {0};
    struct ramp ramp;

    set_derotation(&ramp, grid, phase, delay);
    for (int i = 0; i < set->map->pilot_count; i++) {
        const struct reference *reference = reference_of(m, grid, set, i);
        int x = set->k[i] - grid->g.k_total / 2;
        if (reference->hits)
            pilot_fit_add(&pilot_fit, cf32_mul(symbol->pilots[i], ramp_at(&ramp, set->k[i])),
                          reference->mean, (float)x,
                          set->energy[i] / (float)(l - reference->symbol),
                          SPUR_LIMIT * symbol->pilot_power);
    }
    return pilot_fit;
}

static void update_reference(struct tracker *m, const struct grid *grid, int l, double phase,
                             double delay)
{
    const struct symbol *symbol = &grid->symbols[l];
    int depth = CLAMP(MEMORY_SAMPLES / grid->g.n_fft, 2, 20); /* short symbols see less change */
    struct ramp ramp;

    set_derotation(&ramp, grid, phase, delay);
    for (int i = 0; i < symbol->set->map->pilot_count; i++) {
        struct reference *reference = reference_of(m, grid, symbol->set, i);
        cf32 pilot = cf32_mul(symbol->pilots[i], ramp_at(&ramp, symbol->set->k[i]));
        reference->hits = MIN(reference->hits + 1, depth);
        reference->symbol = l;
        reference->mean = cf32_add(reference->mean, cf32_scale(cf32_sub(pilot, reference->mean),
                                                               1 / (float)reference->hits));
    }
}

static void accept(struct tracker *m, struct grid *grid, struct symbol_run *segment, int l,
                   double phase, double delay, double weight)
{
    update_reference(m, grid, l, phase, delay);
    grid->symbols[l].coherent = true;
    m->phases[l] = phase;
    m->phase_points[segment->coherent] = (struct fit_point){l, phase, weight};
    m->delay_points[segment->coherent++] = (struct fit_point){l, delay, weight};
    segment->end = l + 1;
}

static struct symbol_run track_segment(struct tracker *m, struct grid *grid, struct state s,
                                       int end)
{
    struct symbol_run segment = {.first = s.symbol};
    double mean_coherence = 0, best = 0; /* coherence */
    int flips = 0;

    reset_references(m, grid);
    accept(m, grid, &segment, s.symbol, 0, 0, 1);
    for (int l = s.symbol + 1;
         l < end && l - s.symbol <= (mean_coherence > 0 ? LONGEST_GAP : FIRST_GAP); l++) {
        int symbols = l - s.symbol;
        double phase = s.phase + symbols * s.phase_rate, delay = s.delay + symbols * s.timing_rate;
        struct pilot_fit pilot_fit = fit_to_reference(m, grid, l, phase, delay);
        if (!pilot_fit_is_significant(&pilot_fit) ||
            pilot_fit_coherence(&pilot_fit) < LEAST_COHERENCE * mean_coherence)
            continue;
        double phase_error = pilot_fit_phase(&pilot_fit),
               coherence = pilot_fit_coherence(&pilot_fit);
        double timing_error = CLAMP(pilot_fit_delay(&pilot_fit, grid->g.n_fft), -MOST_TIMING_ERROR,
                                    MOST_TIMING_ERROR);
        mean_coherence = mean_coherence > 0
                             ? mean_coherence + COHERENCE_GAIN * (coherence - mean_coherence)
                             : coherence;
        best = MAX(best, mean_coherence);
        flips += fabs(phase_error) > M_PI / 2;
        accept(m, grid, &segment, l, phase + phase_error, delay + timing_error,
               coherence / mean_coherence);
        /* Gains of the critically damped second-order loop, scaled by coherence. */
        double gain = LEAST_LOOP_GAIN + EXTRA_LOOP_GAIN * mean_coherence * mean_coherence,
               rate_gain = gain * gain / 4 / symbols;
        s = (struct state){l, phase + gain * phase_error, delay + gain * timing_error,
                           s.phase_rate + rate_gain * phase_error,
                           s.timing_rate + rate_gain * timing_error};
    }
    /* Each symbol's pilots have a sign of their own (clause 9.2.2.2). */
    segment.misnumbered = segment.first >= grid->g.n_p2 && FLIP_RATIO * flips > segment.coherent;
    bool may_curve = 2 * (segment.end - segment.first) > grid->g.l_f;
    segment.phase = quadratic_fit(m->phase_points, segment.coherent, may_curve);
    segment.delay = quadratic_fit(m->delay_points, segment.coherent, may_curve);
    segment.noise = best > 0 ? MAX(1 / best - 1, 0) : 1;
    return segment;
}

int tracker_run(struct tracker *m, struct grid *grid, int end, bool has_p2,
                struct symbol_run segments[MAX_SEGMENTS])
{
    const struct geometry *g = &grid->g;
    struct state state = first_rates(m, grid, end);
    int count = 0;

    for (int l = 0; l < end; l++)
        grid->symbols[l].coherent = false;
    for (state.symbol = has_p2 ? 0 : g->n_p2; state.symbol < end && count < MAX_SEGMENTS;) {
        struct symbol_run segment = track_segment(m, grid, state, end);
        /* A segment must have seen every pilot-bearing carrier. */
        int fewest = segment.first < g->n_p2 ? MIN(2, g->n_p2 - segment.first) : MAX(g->dy, 4);
        if (segment.coherent >= fewest) {
            segments[count++] = segment;
            state.symbol = segment.end;
            continue;
        }
        for (int l = segment.first; l < segment.end; l++)
            grid->symbols[l].coherent = false;
        state.symbol += segment.coherent;
    }
    for (int i = 0; i < count; i++) {
        segments[i].first = i ? segments[i].first : 0;
        segments[i].end = i + 1 < count ? segments[i + 1].first : end;
    }
    return count;
}

void tracker_derotate(const struct tracker *m, struct grid *grid, const struct symbol_run *segment)
{
    for (int l = segment->first; l < segment->end; l++) {
        const struct symbol *symbol = &grid->symbols[l];
        double phase = symbol->coherent ? m->phases[l] : quadratic_at(&segment->phase, l);
        grid_derotate(grid, l, phase - symbol->phase,
                      quadratic_at(&segment->delay, l) - symbol->delay);
    }
}

void tracker_correct_sync(const struct grid *grid, const struct symbol_run *segment,
                          struct sync_state *sync)
{
    double length = grid->g.n_fft + grid->g.guard, step = sync->position.slope;
    double symbol_0 = grid_window(grid, 0) + grid->g.n_fft / 2.0, at_start = -symbol_0 / length;
    double stretch = (segment->delay.slope + segment->delay.curvature * at_start) / length;
    double phase_rate = segment->phase.slope + segment->phase.curvature * at_start;
    double cycles = 1 / (2 * M_PI * length * step);

    sync->position.value -=
        stretch * step * symbol_0; /* so that symbol 0 stays where it was placed */
    sync->position.slope += stretch * step;
    sync->position.curvature += segment->delay.curvature / (length * length) * step;
    sync->frequency += phase_rate * cycles;
    sync->drift += segment->phase.curvature * cycles / (length * step);
}

double tracker_ici(const struct grid *grid, const struct symbol_run *segment)
{
    const struct geometry *g = &grid->g;
    double length = g->n_fft + g->guard, sum = 0;

    /* ICI = (pi e)^2 / 3 for an offset of e carriers; the mean over the band and both ends. */
    for (int i = 0; i < 2; i++) {
        int l = i ? segment->end : segment->first;
        double shift =
            (segment->phase.slope + segment->phase.curvature * l) / (2 * M_PI) * g->n_fft / length;
        double stretch =
            (segment->delay.slope + segment->delay.curvature * l) / length * g->k_total;
        sum += (shift * shift + stretch * stretch / 12) / 2;
    }
    return sum * M_PI * M_PI / 3;
}

void tracker_close(struct tracker *m)
{
    free(m->references);
    free(m->phases);
    free(m->phase_points);
    free(m->delay_points);
    free(m);
}
