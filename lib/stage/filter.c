#include "stage/filter.h"

#include <stdlib.h>
#include <string.h>

#include "base/pool.h"
#include "stage/record_reader.h"

enum { BATCH_RECORDS = 8, BATCHES_PER_THREAD = 3 };

/* Records that one thread maps. */
struct batch {
    struct buffer in, out;
    struct tally tallies[BATCH_RECORDS];
    int count;
};

struct run {
    struct filter *filter;
    struct stage **stages; /* one for each thread; the rest is for more than one */
    struct pool *pool;
    struct batch *batches;
    int depth, filling;
};

static void write_stats(const struct filter *filter, const struct tally *tally, bool summary)
{
    struct json *json = filter->stats;

    if (!json)
        return;
    json_begin(json, NULL);
    json_text(json, "tool", filter->type->name);
    if (summary)
        json_bool(json, "summary", true);
    json_int(json, summary ? "records" : "record", filter->records);
    tally_write(tally, json);
    json_end(json);
}

static void count_record(struct filter *filter, const struct tally *tally)
{
    write_stats(filter, tally, false);
    tally_add(&filter->total, tally);
    filter->records++;
}

/* ---- Block stages on several threads ---- */

static void map_batch(void *context, void *job, int worker)
{
    struct stage *stage = ((struct run *)context)->stages[worker];
    struct batch *batch = job;
    uint8_t *out = buffer_reserve(&batch->out, batch->count * stage->out_size);

    memset(batch->tallies, 0, sizeof batch->tallies);
    for (int i = 0; i < batch->count; i++)
        stage->map(stage, batch->in.data + i * stage->in_size, out + i * stage->out_size,
                   &batch->tallies[i]);
}

static void collect_batch(struct run *run)
{
    struct batch *batch = pool_collect(run->pool);

    sink_write(run->filter->out, batch->out.data, batch->count * run->stages[0]->out_size);
    for (int i = 0; i < batch->count; i++)
        count_record(run->filter, &batch->tallies[i]);
    batch->count = 0;
    batch->in.size = 0;
}

static void submit_batch(struct run *run)
{
    pool_submit(run->pool, &run->batches[run->filling]);
    run->filling = (run->filling + 1) % run->depth;
    if (pool_pending(run->pool) == run->depth)
        collect_batch(run);
}

static bool start_threads(struct run *run, int threads, struct error *err)
{
    for (int i = 1; i < threads; i++)
        if (!(run->stages[i] = run->filter->type->open(run->filter->config, err)))
            return false;
    run->depth = BATCHES_PER_THREAD * threads;
    run->batches = NEW(struct batch, run->depth);
    run->pool = pool_open(threads, run->depth, map_batch, run);
    return true;
}

/* ---- Any stage ---- */

static void pass_output_on(void *context)
{
    struct run *run = context;

    if (run->pool && run->batches[run->filling].count)
        submit_batch(run);
    while (run->pool && pool_pending(run->pool))
        collect_batch(run);
    sink_flush(run->filter->out);
}

static bool take_record(struct run *run, const void *record, size_t size, struct error *err)
{
    struct stage *stage = run->stages[0];
    struct sink *out = run->filter->out;
    struct tally tally = {0};
    bool ok = true;

    if (run->pool) {
        struct batch *batch = &run->batches[run->filling];
        buffer_append(&batch->in, record, size);
        if (++batch->count == BATCH_RECORDS)
            submit_batch(run);
        return true;
    }
    if (stage->map)
        stage->map(stage, record, sink_append(out, stage->out_size), &tally);
    else
        ok = stage->process(stage, record, size, out, &tally, err);
    count_record(run->filter, &tally);
    return ok;
}

static bool take_records(struct run *run, struct error *err)
{
    struct filter *filter = run->filter;
    const struct stage_type *type = filter->type;
    struct stage *stage = run->stages[0];
    bool hard = filter->config->options.hard;
    struct record_reader reader = {
        .source = filter->in,
        .kind = hard ? type->hard_in : type->in,
        .record_name = type->record,
        .takes_filler = type->takes_filler,
        .pad = filter->pad,
        .before_waiting = pass_output_on,
        .context = run,
    };
    struct error first = {0}, second = {0};

    for (bool more = true; more;) {
        size_t size = stage->in_size;
        const void *record = record_read(&reader, &size, &first);
        more = record && take_record(run, record, size, &first) && sink_ok(filter->out, &first);
    }
    record_reader_free(&reader);

    /* After bad input too, so that all that was good is written. */
    if (stage->flush)
        stage->flush(stage, filter->out, &filter->total, &second);
    pass_output_on(run);
    write_stats(filter, &filter->total, true);
    if (first.status == STATUS_OK && second.status == STATUS_OK)
        return sink_ok(filter->out, err);
    *err = first.status != STATUS_OK ? first : second;
    return false;
}

bool filter_run(struct filter *filter, struct error *err)
{
    struct stage *stage = filter->stage ? filter->stage : filter->type->open(filter->config, err);

    if (!stage)
        return false;
    int threads = stage->map ? MAX(filter->threads, 1) : 1;
    struct run run = {.filter = filter, .stages = NEW(struct stage *, threads)};
    run.stages[0] = stage;
    bool ok = (threads == 1 || start_threads(&run, threads, err)) && take_records(&run, err);

    pool_close(run.pool);
    for (int i = 0; i < run.depth; i++) {
        buffer_free(&run.batches[i].in);
        buffer_free(&run.batches[i].out);
    }
    for (int i = filter->stage ? 1 : 0; i < threads; i++)
        stage_close(run.stages[i]);
    free(run.batches);
    free(run.stages);
    return ok;
}
