#include "channel/filter.h"

#include <stdlib.h>

#include "iq/mixer.h"
#include "iq/signal_kernels.h"

struct copy {
    struct polyphase row; /* of length 0 for a plain delay */
    int64_t first;        /* the first sample that it takes, from the output's position */
    cf32 gain;
    struct mixer mixer;
};

struct filter {
    struct flow flow;
    const struct signal_kernels *kernels;
    struct buffer held;
    int64_t at;            /* where in `held` the next output's position is */
    int64_t before, after; /* samples around that position that some copy takes */
    int64_t owed;          /* outputs for the input so far */
    cf32 block[FLOW_BLOCK];
    int count;
    struct copy copies[];
};

static void fill(struct filter *filter)
{
    struct buffer *held = &filter->held;
    int64_t passed = filter->at - filter->before;

    if (passed > filter->before) {
        buffer_drop(held, (size_t)passed * sizeof(cf32));
        filter->at -= passed;
    }
    while (held->size < (size_t)(filter->at + FLOW_BLOCK + filter->after) * sizeof(cf32)) {
        cf32 *room = buffer_reserve(held, FLOW_BLOCK * sizeof(cf32));
        size_t count = filter->flow.from->next(filter->flow.from, room);
        if (count == 0)
            memset(room, 0, FLOW_BLOCK * sizeof(cf32));
        filter->owed += (int64_t)count;
        held->size += (count ? count : FLOW_BLOCK) * sizeof(cf32);
    }
}

static size_t filter_next(struct flow *flow, cf32 *out)
{
    struct filter *filter = (struct filter *)flow;

    fill(filter);
    size_t count = (size_t)MIN(filter->owed, FLOW_BLOCK);
    memset(out, 0, count * sizeof(cf32));
    for (struct copy *copy = filter->copies; copy < filter->copies + filter->count; copy++) {
        const cf32 *in = (const cf32 *)filter->held.data + filter->at + copy->first;
        if (copy->row.length) {
            filter->kernels->interpolate(&copy->row, in, 0, 1ULL << POSITION_BITS, filter->block,
                                         count);
            in = filter->block;
        }
        if (copy->mixer.frequency != 0) {
            mixer_run(&copy->mixer, in, filter->block, count);
            in = filter->block;
        }
        cf32 gain = copy->gain;
        for (size_t i = 0; i < count; i++)
            out[i] = cf32_add(out[i], cf32_mul(in[i], gain));
    }
    filter->at += (int64_t)count;
    filter->owed -= (int64_t)count;
    return count;
}

static void filter_release(struct flow *flow)
{
    struct filter *filter = (struct filter *)flow;

    for (int i = 0; i < filter->count; i++)
        free((float *)filter->copies[i].row.taps);
    buffer_free(&filter->held);
}

static void set_copy(struct copy *copy, const struct branch *branch)
{
    copy->first = -branch->delay - (branch->length - 1);
    copy->gain = branch->gain;
    mixer_start(&copy->mixer, branch->doppler, 0);
    if (branch->length == 1) {
        copy->gain = cf32_scale(branch->gain, branch->taps[0]);
        return;
    }
    int length = ROUND_UP(branch->length, TAP_GROUP);
    float *taps = NEW(float, length);
    for (int k = 0; k < branch->length; k++)
        taps[tap_place(branch->length - 1 - k)] = branch->taps[k];
    copy->row = (struct polyphase){taps, length, 0};
}

struct flow *filter_open(struct flow *from, const struct branch *branches, int count, int64_t extra)
{
    struct filter *filter = alloc(1, sizeof *filter + (size_t)count * sizeof(struct copy));

    filter->flow = (struct flow){from, filter_next, filter_release};
    filter->kernels = signal_kernels(cpu_level());
    filter->owed = extra;
    filter->count = count;
    for (int i = 0; i < count; i++) {
        struct copy *copy = &filter->copies[i];
        set_copy(copy, &branches[i]);
        filter->before = MAX(filter->before, -copy->first);
        filter->after = MAX(filter->after, copy->first + copy->row.length);
    }
    filter->at = filter->before;
    buffer_reserve(&filter->held, (size_t)filter->before * sizeof(cf32));
    filter->held.size = (size_t)filter->before * sizeof(cf32);
    return &filter->flow;
}
