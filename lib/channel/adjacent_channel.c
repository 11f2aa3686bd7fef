/* Band-limited noise: inverse FFTs of random spectra, overlap-added under a sine window. */
#include "channel/adjacent_channel.h"

#include <math.h>

#include "channel/noise.h"
#include "ofdm/fft.h"

enum { BINS = 4096, HOP = BINS / 2 };

struct neighbours {
    struct flow flow;
    struct dft *dft;
    struct rng rng;
    size_t used; /* of `ready` */
    float deviations[BINS], window[BINS];
    cf32 ready[HOP], overlap[HOP];
    _Alignas(ALLOC_ALIGNMENT) cf32 spectrum[BINS], piece[BINS];
};

static double bin_power(const struct channel_context *context, int bin)
{
    const struct channel_settings *settings = context->settings;
    double width = context->rate / BINS, frequency = (bin < HOP ? bin : bin - BINS) * width,
           sum = 0;

    for (int i = 0; i < settings->given[DEFECT_NEIGHBOUR]; i++) {
        const struct neighbour *n = &settings->neighbours[i];
        double centre = context->offset + settings->freq_offset +
                        (isfinite(n->frequency) ? n->frequency : context->spacing);
        if (fabs(frequency - centre) < context->band / 2)
            sum += power_at_dbc(context, n->level) * width / context->band;
    }
    return sum;
}

double adjacent_channels_power(const struct channel_context *context)
{
    double sum = 0;

    for (int bin = 0; bin < BINS; bin++)
        sum += bin_power(context, bin);
    return sum;
}

static void make_more(struct neighbours *n)
{
    noise_fill(&n->rng, &n->spectrum->re, 2 * BINS);
    for (int bin = 0; bin < BINS; bin++)
        n->spectrum[bin] = cf32_scale(n->spectrum[bin], n->deviations[bin]);
    dft_run(n->dft, n->spectrum, n->piece);
    for (int i = 0; i < HOP; i++) {
        n->ready[i] = cf32_add(n->overlap[i], cf32_scale(n->piece[i], n->window[i]));
        n->overlap[i] = cf32_scale(n->piece[HOP + i], n->window[HOP + i]);
    }
    n->used = 0;
}

static size_t neighbours_next(struct flow *flow, cf32 *out)
{
    struct neighbours *n = (struct neighbours *)flow;
    size_t count = flow->from->next(flow->from, out);

    for (size_t at = 0, run; at < count; at += run) {
        if (n->used == HOP)
            make_more(n);
        run = MIN(count - at, HOP - n->used);
        for (size_t i = 0; i < run; i++)
            out[at + i] = cf32_add(out[at + i], n->ready[n->used + i]);
        n->used += run;
    }
    return count;
}

static void neighbours_release(struct flow *flow)
{
    dft_close(((struct neighbours *)flow)->dft);
}

struct flow *adjacent_channels_open(struct flow *from, const struct channel_context *context)
{
    struct neighbours *n = NEW(struct neighbours, 1);

    n->flow = (struct flow){from, neighbours_next, neighbours_release};
    n->dft = dft_open(BINS, DFT_INVERSE);
    n->rng = defect_rng(context, DEFECT_NEIGHBOUR);
    for (int i = 0; i < BINS; i++) {
        n->deviations[i] = (float)sqrt(bin_power(context, i) / 2);
        n->window[i] = (float)sin(M_PI * (i + 0.5) / BINS);
    }
    make_more(n); /* only for its overlap, so that the power is full from the start */
    n->used = HOP;
    return &n->flow;
}
