#include "t2ber/study.h"

#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "t2ber/resume.h"

/* How finely a range with no step is cut. */
enum { SWEEP_STEPS = 8, SEARCH_STEPS = 256 };

/* Refuses any value that the channel does not take, before the first is measured. */
static bool plan(const struct study *study, struct sweep *sweep, struct rate_curve *curve,
                 struct error *err)
{
    struct channel_settings channel;

    if (!sweep_parse(sweep, study->values, study->stop.target ? SEARCH_STEPS : SWEEP_STEPS, err)) {
        error_prefix(err, "%s", study->experiment.parameter);
        return false;
    }
    for (int i = 0; i < sweep->count; i++)
        if (!experiment_channel(&study->experiment, sweep->values[i], &channel, err))
            return false;

    if (study->stop.target && study->part)
        return refuse(err, "a search for a threshold cannot be split into parts");
    if (study->stop.target && sweep->count < 2)
        return refuse(err, "a search for a threshold needs a range, such as --cn 0:25");
    return !study->part || sweep_take_part(sweep, study->part, &curve->parts, err);
}

struct run {
    const struct study *study;
    struct simulator *simulator;
    struct rate_curve curve;
    struct sink *out; /* NULL where the table is kept in its file */
};

/* Measures what a point still lacks. Earlier pointers into the curve lapse. */
static const struct result *measure_point(void *context, double value, struct error *err)
{
    struct run *run = context;
    struct result *result = curve_result_at(&run->curve, value);
    struct sink table = {0};

    if (stop_rule_is_met(&run->study->stop, result))
        return result;
    if (!simulator_measure(run->simulator, &run->study->stop, result, err))
        return NULL;
    if (run->out)
        return result;
    curve_print(&run->curve, &table);
    bool saved = resume_save(run->study->table_path, &table.held, err);
    buffer_free(&table.held);
    return saved ? result : NULL;
}

/* Writes each row at once, in its place among those that were there before. */
static bool run_sweep(struct run *run, const struct sweep *sweep, struct sink *out,
                      struct error *err)
{
    int printed = 0, count;

    curve_print_header(&run->curve, out);
    for (int i = 0; i <= sweep->count; i++) {
        sink_flush(out);
        if (!sink_ok(out, err) || (i < sweep->count && !measure_point(run, sweep->values[i], err)))
            return false;
        const struct result *results = curve_results(&run->curve, &count);
        while (printed < count && (i == sweep->count || results[printed].value <= sweep->values[i]))
            result_print(&run->curve, &results[printed++], out);
    }
    return true;
}

static bool find_threshold(struct run *run, const struct sweep *sweep, struct sink *out,
                           struct error *err)
{
    const struct stop_rule *stop = &run->study->stop;
    struct threshold found;
    bool ok = sweep_search(sweep, measure_point, run, stop, &found, err);

    curve_print(&run->curve, out);
    if (ok)
        sink_printf(out, "# threshold: %s = %.5g (%g to %g) for %s = %g\n", run->curve.parameter,
                    found.value, found.interval.low, found.interval.high,
                    rate_kind_names[stop->kind], stop->target);
    if (ok && !isfinite(found.interval.high - found.interval.low))
        log_note("the threshold's interval is open: it needs more blocks, or a wider range");
    return ok;
}

bool study_run(const struct study *study, const struct mode *unresolved, struct sink *out,
               struct error *err)
{
    const struct experiment *experiment = &study->experiment;
    struct sweep *sweep = NEW(struct sweep, 1);
    struct run run = {study, .out = out};
    struct sink table = {0};

    run.curve.settings = experiment_settings(experiment, unresolved);
    run.curve.parameter = text_printf("%s", experiment->parameter);
    run.curve.has_failed_trials = experiment->chain >= CHAIN_INTERLEAVED;
    curve_add_seed(&run.curve, experiment->seed);
    bool ok =
        plan(study, sweep, &run.curve, err) &&
        (!study->earlier || resume_read(&run.curve, study->earlier, err)) &&
        (run.simulator = simulator_open(experiment, study->threads, err)) &&
        (study->stop.target ? find_threshold : run_sweep)(&run, sweep, out ? out : &table, err) &&
        (out || resume_save(study->table_path, &table.held, err));

    buffer_free(&table.held);
    curve_free(&run.curve);
    simulator_close(run.simulator);
    free(sweep);
    return ok;
}
