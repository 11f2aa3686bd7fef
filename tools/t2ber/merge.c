#include "t2ber/merge.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/text.h"

bool curves_share_seeds(const struct rate_curve *a, const struct rate_curve *b)
{
    return a->seeds.size == b->seeds.size &&
           memcmp(a->seeds.data, b->seeds.data, a->seeds.size) == 0;
}

/* Word for word, whatever a spreadsheet has put between them. */
static bool same_settings(const char *a, const char *b)
{
    for (size_t length = 1; length; a += length, b += length) {
        a += strspn(a, COMMENT_SEPARATORS);
        b += strspn(b, COMMENT_SEPARATORS);
        length = strcspn(a, COMMENT_SEPARATORS);
        if (length != strcspn(b, COMMENT_SEPARATORS) || strncmp(a, b, length) != 0)
            return false;
    }
    return true;
}

bool curves_check_alike(const struct rate_curve *a, const struct rate_curve *b, struct error *err)
{
    if (!same_settings(a->settings, b->settings) || !text_same(a->parameter, b->parameter))
        return fail(err,
                    "these are different experiments: '%.400s' against %.20s, and '%.400s' against "
                    "%.20s",
                    b->settings, b->parameter, a->settings, a->parameter);
    if (a->lacks_counts)
        return fail(err, "a table lacks columns of counts, from trials to iterations");
    return a->seeds.size || fail(err, "a table does not name its seeds");
}

/* Of the tables that have the seeds of `first` and are cut into as many parts. */
static struct sweep_parts parts_present(const struct curves *curves, const struct rate_curve *first,
                                        struct sink *missing)
{
    enum { MOST_NAMED = 8 };
    struct sweep_parts present = {.of = first->parts.of};
    bool *seen = NEW(bool, RESULTS_MAX_PARTS + 1);

    for (const struct rate_curve *curve = curves->at; curve < curves->at + curves->count; curve++)
        if (curves_share_seeds(curve, first) && curve->parts.of == present.of)
            for (size_t i = 0; i < curve->parts.held.size / sizeof(int); i++)
                seen[((const int *)curve->parts.held.data)[i]] = true;
    for (int part = 1, named = 0; part <= present.of; part++)
        if (seen[part])
            buffer_append(&present.held, &part, sizeof part);
        else if (named++ <= MOST_NAMED)
            sink_printf(missing, named > MOST_NAMED ? " ..." : " %d/%d", part, present.of);
    free(seen);
    return present;
}

/* The merged table says which parts it has, so that the others can be added later. */
static void note_missing_parts(const struct curves *curves, struct rate_curve *merged)
{
    for (const struct rate_curve *curve = curves->at; curve < curves->at + curves->count; curve++) {
        const struct rate_curve *earlier = curves->at;
        struct sink missing = {0};
        int count;

        while (!curves_share_seeds(earlier, curve) || earlier->parts.of != curve->parts.of)
            earlier++;
        if (earlier != curve || !curve->parts.of)
            continue;
        struct sweep_parts present = parts_present(curves, curve, &missing);
        if (missing.held.size)
            log_note("the sweep of seed %" PRId64 " is incomplete; it lacks part%.*s",
                     *curve_seeds(curve, &count), (int)missing.held.size, missing.held.data);
        if (missing.held.size && !merged->parts.of)
            merged->parts = present;
        else
            buffer_free(&present.held);
        buffer_free(&missing.held);
    }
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
        if (curves_share_seeds(part, first))
            keep_longest(&run, part);
    const struct result *results = curve_results(&run, &count);
    for (int i = 0; i < count; i++)
        result_add(curve_result_at(merged, results[i].value), &results[i]);
    curve_free(&run);
    return true;
}

static bool curves_merge(const struct curves *curves, struct rate_curve *merged, struct error *err)
{
    merged->has_failed_trials = true;
    for (const struct rate_curve *curve = curves->at; curve < curves->at + curves->count; curve++) {
        if (!curves_check_alike(curve, curves->at, err))
            return false;
        merged->has_failed_trials &= curve->has_failed_trials;
    }
    merged->settings = text_printf("%s", curves->at[0].settings);
    merged->parameter = text_printf("%s", curves->at[0].parameter);
    for (const struct rate_curve *curve = curves->at; curve < curves->at + curves->count; curve++) {
        const struct rate_curve *earlier = curves->at;
        while (!curves_share_seeds(earlier, curve))
            earlier++;
        if (earlier == curve && !add_run(curves, curve, merged, err))
            return false;
    }
    note_missing_parts(curves, merged);
    return true;
}

void merge_files(struct cli *cli)
{
    struct curves parts = {0};
    struct rate_curve whole = {0};

    for (int i = 0; i < MAX(cli->operand_count, 1) && cli->error.status == STATUS_OK; i++) {
        struct source *in =
            source_open_file(cli->operand_count ? cli->operands[i] : NULL, &cli->error);
        if (in)
            curves_read(&parts, in, &cli->error);
        source_close(in);
    }
    if (cli->error.status == STATUS_OK && parts.at && curves_merge(&parts, &whole, &cli->error) &&
        cli_open_output(cli, SINK_TEXT))
        curve_print(&whole, cli->out);
    curve_free(&whole);
    curves_free(&parts);
}
