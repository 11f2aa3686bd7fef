#include "t2ber/simulator.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/log.h"
#include "base/pool.h"

/* Tuned: enough to keep the other threads busy while one iterates on an undecodable block. */
enum { TRIALS_PER_THREAD = 32 };

/* Tuned, and strict: a sequential test looks many times, and each look may err. */
#define EARLY_CONFIDENCE 0.999

struct trial {
    int64_t number;
    struct result result;
    struct error error;
};

struct simulator {
    const struct experiment *experiment;
    struct testbed **testbeds; /* one for each thread */
    int threads, depth;
    struct pool *pool;
    struct trial *trials;
    atomic_bool enough; /* the trials that are still queued are of no use */
};

static void run_trial(void *context, void *job, int worker)
{
    struct simulator *simulator = context;
    struct trial *trial = job;

    if (!simulator->enough)
        testbed_trial(simulator->testbeds[worker], trial->number, &trial->result, &trial->error);
}

struct simulator *simulator_open(const struct experiment *experiment, int threads,
                                 struct error *err)
{
    struct simulator *simulator = NEW(struct simulator, 1);

    simulator->experiment = experiment;
    simulator->testbeds = NEW(struct testbed *, threads);
    for (; simulator->threads < threads; simulator->threads++)
        if (!(simulator->testbeds[simulator->threads] = testbed_open(experiment, err))) {
            simulator_close(simulator);
            return NULL;
        }
    simulator->depth = threads * TRIALS_PER_THREAD;
    simulator->trials = NEW(struct trial, simulator->depth);
    simulator->pool = pool_open(threads, simulator->depth, run_trial, simulator);
    return simulator;
}

/* An interval costs as much as a small trial, so it is looked at only now and then. */
static bool is_settled(const struct stop_rule *stop, const struct result *result)
{
    enum { LOOK_EVERY = 8 };

    if (!stop->target || result->trials == 0 || result->trials % LOOK_EVERY)
        return false;
    struct interval interval = result_interval(result, stop->kind, EARLY_CONFIDENCE);
    return interval.low > stop->target || interval.high < stop->target;
}

bool stop_rule_is_met(const struct stop_rule *stop, const struct result *result)
{
    return result->failed_trials >= stop->errors ||
           result->counts[RATE_BLER].items >= stop->blocks || is_settled(stop, result);
}

static void submit(struct simulator *simulator, int64_t number, double value)
{
    struct trial *trial = &simulator->trials[number % simulator->depth];

    *trial = (struct trial){.number = number, .result.value = value};
    pool_submit(simulator->pool, trial);
}

bool simulator_measure(struct simulator *simulator, const struct stop_rule *stop,
                       struct result *result, struct error *err)
{
    const struct error_count *blocks = &result->counts[RATE_BLER];
    int64_t submitted = result->trials;
    bool ok = true;

    simulator->enough = false;
    while (!simulator->enough) {
        while (pool_pending(simulator->pool) < simulator->depth)
            submit(simulator, submitted++, result->value);
        const struct trial *trial = pool_collect(simulator->pool);
        if (trial->error.status != STATUS_OK) {
            *err = trial->error;
            ok = false;
        }
        result_add(result, &trial->result);
        simulator->enough = !ok || stop_rule_is_met(stop, result);
        log_progress("%s = %g: %" PRId64 " of %" PRId64 " blocks wrong",
                     simulator->experiment->parameter, result->value, blocks->errors,
                     blocks->items);
    }
    while (pool_collect(simulator->pool))
        continue;
    log_progress_end();
    return ok;
}

void simulator_close(struct simulator *simulator)
{
    if (!simulator)
        return;
    pool_close(simulator->pool);
    for (int i = 0; i < simulator->threads; i++)
        testbed_close(simulator->testbeds[i]);
    free(simulator->testbeds);
    free(simulator->trials);
    free(simulator);
}
