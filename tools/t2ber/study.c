#include "t2ber/study.h"

#include <math.h>
#include <stdlib.h>

#include "base/log.h"

/* How finely a range with no step is cut. */
enum { SWEEP_STEPS = 8, SEARCH_STEPS = 256 };

/* Refuses any value that the channel does not take, before the first is measured. */
static bool plan(const struct study *study, struct sweep *sweep, struct error *err)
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
    return !study->part || sweep_take_part(sweep, study->part, err);
}

static bool find_threshold(const struct study *study, const struct sweep *sweep,
                           struct simulator *simulator, struct rate_curve *curve, struct sink *out,
                           struct error *err)
{
    struct threshold found;
    bool ok = sweep_search(sweep, simulator, &study->stop, curve, &found, err);

    curve_print(curve, out);
    if (ok)
        sink_printf(out, "# threshold: %s = %.5g (%g to %g) for %s = %g\n", curve->parameter,
                    found.value, found.interval.low, found.interval.high,
                    rate_kind_names[study->stop.kind], study->stop.target);
    if (ok && !isfinite(found.interval.high - found.interval.low))
        log_note("the threshold's interval is open: it needs more blocks, or a wider range");
    return ok;
}

bool study_run(const struct study *study, const struct mode *unresolved, struct sink *out,
               struct error *err)
{
    const struct experiment *experiment = &study->experiment;
    struct sweep *sweep = NEW(struct sweep, 1);
    struct simulator *simulator = NULL;
    struct rate_curve curve = {0};
    bool ok =
        plan(study, sweep, err) && (simulator = simulator_open(experiment, study->threads, err));

    if (ok) {
        curve.settings = experiment_settings(experiment, unresolved);
        curve.parameter = text_printf("%s", experiment->parameter);
        curve_add_seed(&curve, experiment->seed);
        if (!study->stop.target)
            curve_print_header(&curve, out);
        ok = study->stop.target ? find_threshold(study, sweep, simulator, &curve, out, err)
                                : sweep_run(sweep, simulator, &study->stop, out, err);
    }
    curve_free(&curve);
    simulator_close(simulator);
    free(sweep);
    return ok;
}
