#include "channel/recorder.h"

#include <math.h>

#include "channel/noise.h"

#define JUNK_LEVEL 10 /* dB over what follows */

struct recorder {
    struct flow flow;
    const struct channel_context *context;
    struct rng junk;
    int64_t arrived, written;
};

/* The end of the run of samples from `at` on that are all kept or all lost, and which it is. */
static int64_t run_end(const struct channel_settings *settings, int64_t at, bool *lost)
{
    int64_t skip = llround(settings->skip), end = INT64_MAX;

    *lost = true;
    if (at < skip)
        return skip;
    for (int i = 0; i < settings->given[DEFECT_DROP]; i++) {
        int64_t start = llround(settings->drops[i].start);
        int64_t after = start + llround(settings->drops[i].length);
        if (at >= start && at < after)
            return after;
        if (start > at)
            end = MIN(end, start);
    }
    *lost = false;
    return end;
}

static size_t keep_recorded(struct recorder *recorder, cf32 *x, size_t count)
{
    size_t kept = 0;

    for (size_t at = 0, run; at < count; at += run) {
        bool lost;
        int64_t end = run_end(recorder->context->settings, recorder->arrived, &lost);
        run = (size_t)MIN(end - recorder->arrived, (int64_t)(count - at));
        if (!lost && kept < at)
            memmove(x + kept, x + at, run * sizeof(cf32));
        kept += lost ? 0 : run;
        recorder->arrived += (int64_t)run;
    }
    return kept;
}

/* How many of the block's samples are among the first `ms` of the recording. */
static size_t count_within(const struct recorder *recorder, double ms, size_t count)
{
    double left = round(ms * recorder->context->rate / 1e3) - (double)recorder->written;

    return (size_t)CLAMP(left, 0, (double)count);
}

static void start_up(struct recorder *recorder, cf32 *x, size_t count)
{
    const struct channel_context *context = recorder->context;
    const struct channel_settings *settings = context->settings;
    size_t ramp = count_within(recorder, settings->start_ramp_ms, count);
    size_t junk = count_within(recorder, settings->start_junk_ms, count);

    for (size_t i = 0; i < ramp; i++) {
        double ms = ((double)recorder->written + (double)i) / context->rate * 1e3;
        x[i] = cf32_scale(x[i], (float)(ms / settings->start_ramp_ms));
    }
    memset(x, 0, junk * sizeof(cf32));
    noise_add(&recorder->junk, context->total_power * output_gain(context) * from_db(JUNK_LEVEL), x,
              junk);
    memset(x, 0, count_within(recorder, settings->start_zeros_ms, count) * sizeof(cf32));
}

static size_t recorder_next(struct flow *flow, cf32 *out)
{
    struct recorder *recorder = (struct recorder *)flow;
    const struct channel_settings *settings = recorder->context->settings;
    int64_t length = settings->given[DEFECT_LENGTH] ? llround(settings->length) : INT64_MAX;
    size_t count = 0;

    while (count == 0 && recorder->written < length) {
        size_t arrived = flow->from->next(flow->from, out);
        if (arrived == 0)
            return 0;
        count = keep_recorded(recorder, out, arrived);
    }
    count = (size_t)MIN((int64_t)count, length - recorder->written);
    start_up(recorder, out, count);
    recorder->written += (int64_t)count;
    return count;
}

struct flow *recorder_open(struct flow *from, const struct channel_context *context)
{
    struct recorder *recorder = NEW(struct recorder, 1);

    *recorder = (struct recorder){
        {from, .next = recorder_next}, context, .junk = defect_rng(context, DEFECT_START_JUNK)};
    return &recorder->flow;
}
