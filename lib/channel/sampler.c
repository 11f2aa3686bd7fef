#include "channel/radio.h"
#include "iq/retuner.h"

#define MOST_CLOCK_ERROR 0.1 /* where a drift stops */
#define ATTENUATION 66 /* dB: below any noise that matters, with a table that fits the cache */

struct sampler {
    struct flow flow;
    const struct scene *scene;
    struct retuner *retuner;
    double nominal_step;
    int64_t count;
    bool ended;
};

static size_t sampler_next(struct flow *flow, cf32 *out)
{
    struct sampler *sampler = (struct sampler *)flow;
    const struct channel_settings *settings = sampler->scene->settings;
    double seconds = ((double)sampler->count + FLOW_BLOCK / 2.0) / sampler->scene->rate;
    double error = 1e-6 * (settings->clock_error + settings->clock_drift * seconds);
    size_t count;

    retuner_set_step(sampler->retuner, sampler->nominal_step /
                                           (1 + CLAMP(error, -MOST_CLOCK_ERROR, MOST_CLOCK_ERROR)));
    while (!(count = retuner_read(sampler->retuner, out, FLOW_BLOCK)) && !sampler->ended) {
        size_t more = flow->from->next(flow->from, out);
        retuner_write(sampler->retuner, out, more);
        sampler->ended = more == 0;
        if (sampler->ended)
            retuner_end(sampler->retuner);
    }
    sampler->count += (int64_t)count;
    return count;
}

static void sampler_release(struct flow *flow)
{
    retuner_close(((struct sampler *)flow)->retuner);
}

struct flow *sampler_open(struct flow *from, const struct scene *scene, double in_rate)
{
    if (scene->rate == in_rate && scene->settings->clock_error == 0 &&
        scene->settings->clock_drift == 0)
        return from;

    struct sampler *sampler = NEW(struct sampler, 1);
    sampler->flow = (struct flow){from, sampler_next, sampler_release};
    sampler->scene = scene;
    sampler->nominal_step = in_rate / scene->rate;
    sampler->retuner = retuner_open(
        &(struct resampler_design){in_rate, scene->rate, scene->band, .attenuation = ATTENUATION});
    return &sampler->flow;
}
