#include "channel/interferer.h"

#include <math.h>
#include <sys/stat.h>

#include "channel/sample_clock.h"
#include "iq/level.h"
#include "iq/mixer.h"
#include "iq/reader.h"
#include "iq/resampler.h"

/* ---- The file, in a loop ---- */

enum { MAX_HELD = 1 << 18 }; /* bytes; a longer capture is opened anew for each round */

struct loop {
    struct source source;
    struct source *capture;
    struct iq_info info;
    struct buffer start; /* of the capture */
    bool is_held;        /* that is all of it */
};

static bool is_pipe(const char *path)
{
    struct stat status;

    return strcmp(path, "-") == 0 || (stat(path, &status) == 0 && S_ISFIFO(status.st_mode));
}

static bool loop_start(struct loop *loop, struct error *err)
{
    source_close(loop->capture);
    loop->capture =
        iq_open_file(loop->source.name, &(struct iq_format){.channel = 1}, &loop->info, err);
    return loop->capture != NULL;
}

static ssize_t loop_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct loop *loop = (struct loop *)source;
    ssize_t got = loop->capture->read(loop->capture, data, size, err);

    if (got > 0 && !loop->is_held && loop->start.size <= MAX_HELD)
        buffer_append(&loop->start, data, (size_t)got);
    if (got != 0)
        return got;
    loop->is_held = loop->start.size <= MAX_HELD;
    if (loop->is_held) {
        source_close(loop->capture);
        loop->capture = source_open_memory(loop->start.data, loop->start.size);
    } else if (is_pipe(source->name)) {
        return 0;
    } else if (!loop_start(loop, err)) {
        return -1;
    }
    return loop->capture->read(loop->capture, data, size, err);
}

bool interferer_check(const struct channel_settings *settings, struct error *err)
{
    struct loop loop = {.source.name = settings->interferer};
    bool ok = !settings->interferer || is_pipe(settings->interferer) || loop_start(&loop, err);

    source_close(loop.capture);
    return ok;
}

/* ---- The step ---- */

struct interferer {
    struct flow flow;
    struct loop loop;
    struct source *meter;
    struct flow *samples; /* at the output's rate; NULL after a failure */
    struct error *failure;
    struct mixer mixer;
    float gain;
    size_t used, ready; /* of `block` */
    cf32 block[FLOW_BLOCK];
};

static bool fill_block(struct interferer *self)
{
    self->used = 0;
    self->ready = self->samples->next(self->samples, self->block);
    mixer_run(&self->mixer, self->block, self->block, self->ready);
    if (!self->ready && self->failure->status == STATUS_OK)
        return fail(self->failure,
                    "the interferer %s ends before the signal, and a pipe cannot be repeated",
                    self->loop.source.name);
    return self->ready;
}

static size_t interferer_next(struct flow *flow, cf32 *out)
{
    struct interferer *self = (struct interferer *)flow;
    size_t count = self->samples ? flow->from->next(flow->from, out) : 0;

    for (size_t at = 0, run; at < count; at += run) {
        if (self->used == self->ready && !fill_block(self)) {
            flow_close(self->samples);
            self->samples = NULL;
            return at;
        }
        run = MIN(count - at, self->ready - self->used);
        for (size_t i = 0; i < run; i++)
            out[at + i] =
                cf32_add(out[at + i], cf32_scale(self->block[self->used + i], self->gain));
        self->used += run;
    }
    return count;
}

static void interferer_release(struct flow *flow)
{
    struct interferer *self = (struct interferer *)flow;

    flow_close(self->samples);
    source_close(self->meter);
    source_close(self->loop.capture);
    buffer_free(&self->loop.start);
}

static void start_samples(struct interferer *self, const struct channel_context *context)
{
    double rate = resampler_out_rate(context->in_rate, self->loop.info.sample_rate);
    struct level level;

    if (!resampler_check_rates(rate, context->rate, self->failure))
        return;
    self->meter = level_measure(&self->loop.source, &level);
    if (level.power == 0) {
        cf32 first;
        if (self->meter->read(self->meter, &first, sizeof first, self->failure) >= 0)
            error_set(self->failure, STATUS_INPUT, "the interferer %s is empty or silent",
                      self->loop.source.name);
        return;
    }
    self->gain = (float)sqrt(power_at_dbc(context, -context->settings->ci.ratio) / level.power);
    self->samples =
        sample_clock_open(flow_of_source(self->meter, 0, 0, 0, self->failure), context, rate);
}

struct flow *interferer_open(struct flow *from, const struct channel_context *context)
{
    const struct channel_settings *settings = context->settings;
    struct interferer *self = NEW(struct interferer, 1);

    self->flow = (struct flow){from, interferer_next, interferer_release};
    self->loop.source = (struct source){.name = settings->interferer, .read = loop_read};
    self->failure = context->failure;
    mixer_start(&self->mixer,
                (context->offset + settings->freq_offset + settings->ci.frequency) / context->rate,
                0);
    if (loop_start(&self->loop, self->failure))
        start_samples(self, context);
    return &self->flow;
}
