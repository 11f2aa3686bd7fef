/* One table from the parts of a sweep and from runs with different seeds. */
#include <inttypes.h>
#include <string.h>

#include "error_rate/results.h"

static bool same_seeds(const struct rate_curve *a, const struct rate_curve *b)
{
    return a->seeds.size == b->seeds.size &&
           memcmp(a->seeds.data, b->seeds.data, a->seeds.size) == 0;
}

static bool check_alike(const struct curves *curves, struct error *err)
{
    const struct rate_curve *first = curves->at;

    for (const struct rate_curve *curve = first; curve < first + curves->count; curve++) {
        if (strcmp(curve->settings, first->settings) != 0 ||
            strcmp(curve->parameter, first->parameter) != 0)
            return fail(err,
                        "these are different experiments: '%.400s' against %.20s, and "
                        "'%.400s' against %.20s",
                        first->settings, first->parameter, curve->settings, curve->parameter);
        if (curve->seeds.size == 0)
            return fail(err, "a table does not name its seeds");
    }
    return true;
}

/* With the same seeds, a shorter run is only the start of a longer one, and adds nothing. */
static void keep_longest(struct rate_curve *run, const struct rate_curve *part)
{
    int count;
    const struct result *results = curve_results(part, &count);

    for (int i = 0; i < count; i++) {
        struct result *kept = curve_result_at(run, results[i].value);
        if (results[i].trials > kept->trials)
            *kept = results[i];
    }
}

/* Adds all the parts that have the seeds of `first`. */
static bool add_run(const struct curves *curves, const struct rate_curve *first,
                    struct rate_curve *merged, struct error *err)
{
    struct rate_curve run = {0};
    int count;
    const int64_t *seeds = curve_seeds(first, &count);

    for (int i = 0; i < count; i++)
        if (!curve_add_seed(merged, seeds[i]))
            return fail(err,
                        "the trials of seed %" PRId64 " would count twice; merge the original "
                        "tables instead",
                        seeds[i]);
    if (merged->seeds.size > RESULTS_MAX_SEEDS * sizeof *seeds)
        return fail(err, "more than the limit of %d seeds", RESULTS_MAX_SEEDS);

    for (const struct rate_curve *part = first; part < curves->at + curves->count; part++)
        if (same_seeds(part, first))
            keep_longest(&run, part);
    const struct result *results = curve_results(&run, &count);
    for (int i = 0; i < count; i++)
        result_add(curve_result_at(merged, results[i].value), &results[i]);
    curve_free(&run);
    return true;
}

bool curves_merge(const struct curves *curves, struct rate_curve *merged, struct error *err)
{
    if (!check_alike(curves, err))
        return false;
    merged->settings = text_printf("%s", curves->at[0].settings);
    merged->parameter = text_printf("%s", curves->at[0].parameter);
    for (const struct rate_curve *curve = curves->at; curve < curves->at + curves->count; curve++) {
        const struct rate_curve *earlier = curves->at;
        while (!same_seeds(earlier, curve))
            earlier++;
        if (earlier == curve && !add_run(curves, curve, merged, err))
            return false;
    }
    return true;
}
