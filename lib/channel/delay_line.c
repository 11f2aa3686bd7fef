#include "channel/delay_line.h"

#include <stdlib.h>

#include "iq/mixer.h"
#include "iq/signal_kernels.h"

struct branch_state {
    struct polyphase row; /* of length 0 for a plain delay */
    int64_t first;        /* the first sample that it takes, from the output's position */
    cf32 gain;
    struct mixer mixer;
    struct jakes *fading;
};

struct delay_line {
    struct flow flow;
    const struct signal_kernels *kernels;
    struct buffer held;
    int64_t at;            /* where in `held` the next output's position is */
    int64_t before, after; /* samples around that position that some branch takes */
    int64_t pending;       /* outputs for the input so far */
    cf32 block[FLOW_BLOCK];
    int count;
    struct branch_state branches[];
};

static void fill(struct delay_line *line)
{
    struct buffer *held = &line->held;
    int64_t passed = line->at - line->before;

    if (passed > line->before) {
        buffer_drop(held, (size_t)passed * sizeof(cf32));
        line->at -= passed;
    }
    while (held->size < (size_t)(line->at + FLOW_BLOCK + line->after) * sizeof(cf32)) {
        cf32 *room = buffer_reserve(held, FLOW_BLOCK * sizeof(cf32));
        size_t count = line->flow.from->next(line->flow.from, room);
        if (count == 0)
            memset(room, 0, FLOW_BLOCK * sizeof(cf32));
        line->pending += (int64_t)count;
        held->size += (count ? count : FLOW_BLOCK) * sizeof(cf32);
    }
}

static size_t delay_line_next(struct flow *flow, cf32 *out)
{
    struct delay_line *line = (struct delay_line *)flow;

    fill(line);
    size_t count = (size_t)MIN(line->pending, FLOW_BLOCK);
    memset(out, 0, count * sizeof(cf32));
    for (struct branch_state *state = line->branches; state < line->branches + line->count;
         state++) {
        const cf32 *in = (const cf32 *)line->held.data + line->at + state->first;
        if (state->row.length) {
            line->kernels->interpolate(&state->row, in, 0, 1ULL << POSITION_BITS, line->block,
                                       count);
            in = line->block;
        }
        if (state->mixer.frequency != 0) {
            mixer_run(&state->mixer, in, line->block, count);
            in = line->block;
        }
        if (state->fading) {
            jakes_run(state->fading, in, line->block, count);
            in = line->block;
        }
        cf32 gain = state->gain;
        for (size_t i = 0; i < count; i++)
            out[i] = cf32_add(out[i], cf32_mul(in[i], gain));
    }
    line->at += (int64_t)count;
    line->pending -= (int64_t)count;
    return count;
}

static void delay_line_release(struct flow *flow)
{
    struct delay_line *line = (struct delay_line *)flow;

    for (int i = 0; i < line->count; i++) {
        free((float *)line->branches[i].row.taps);
        free(line->branches[i].fading);
    }
    buffer_free(&line->held);
}

static void set_branch(struct branch_state *state, const struct branch *branch)
{
    state->first = -branch->delay - (branch->length - 1);
    state->gain = branch->gain;
    state->fading = branch->fading;
    mixer_start(&state->mixer, branch->doppler, 0);
    if (branch->length == 1) {
        state->gain = cf32_scale(branch->gain, branch->taps[0]);
        return;
    }
    int length = ROUND_UP(branch->length, TAP_GROUP);
    float *taps = NEW(float, length);
    for (int k = 0; k < branch->length; k++)
        taps[branch->length - 1 - k] = branch->taps[k];
    state->row = (struct polyphase){taps, length, 0};
}

struct flow *delay_line_open(struct flow *from, const struct branch *branches, int count,
                             int64_t extra)
{
    struct delay_line *line = alloc(1, sizeof *line + (size_t)count * sizeof(struct branch_state));

    line->flow = (struct flow){from, delay_line_next, delay_line_release};
    line->kernels = signal_kernels(cpu_level());
    line->pending = extra;
    line->count = count;
    for (int i = 0; i < count; i++) {
        struct branch_state *state = &line->branches[i];
        set_branch(state, &branches[i]);
        line->before = MAX(line->before, -state->first);
        line->after = MAX(line->after, state->first + state->row.length);
    }
    line->at = line->before;
    buffer_reserve(&line->held, (size_t)line->before * sizeof(cf32));
    line->held.size = (size_t)line->before * sizeof(cf32);
    return &line->flow;
}
