#include "analyser/observed_frame.h"

#include <stdlib.h>

struct observed_frame *observed_frame_new(const struct mode *mode)
{
    struct observed_frame *frame = NEW(struct observed_frame, 1);

    frame->g = geometry_of(mode);
    frame->groups = mode->miso ? MISO_GROUPS : 1;
    for (int group = 0; group < frame->groups; group++)
        frame->channel[group] = NEW(cf32, frame->g.l_f * frame->g.k_total);
    frame->equalised = NEW(cf32, frame->g.l_f * frame->g.k_total);
    frame->cells = NEW(struct observed_cell, frame->g.frame_cells);
    return frame;
}

void observed_frame_free(struct observed_frame *frame)
{
    if (!frame)
        return;
    for (int group = 0; group < frame->groups; group++)
        free(frame->channel[group]);
    free(frame->equalised);
    free(frame->cells);
    buffer_free(&frame->runs);
    free(frame);
}

static void keep_run(void *context, const struct run *run)
{
    struct observed_frame *frame = context;
    struct run kept = *run;

    kept.place += frame->cell_count;
    if (run->plp >= 0)
        buffer_append(&frame->runs, &kept, sizeof kept);
}

void observed_frame_add_symbol(struct observed_frame *frame, const struct signalling *s, int l,
                               const soft *cells)
{
    int count = geometry_symbol_cells(&frame->g, l);

    if (l == 0) {
        frame->cell_count = 0;
        frame->runs.size = 0;
        frame->has_pre = s->has_pre;
        frame->has_post = s->origin == L1_DECODED;
        frame->pre = s->received.pre;
        frame->bits = s->bits;
    }
    if (s->origin != L1_LOST)
        cell_map_visit(&s->cell_map, l, keep_run, frame);
    for (int i = 0; i < count; i++)
        frame->cells[frame->cell_count + i] = (struct observed_cell){cells[i], {NAN, NAN}};
    frame->cell_count += count;
}

void observed_frame_add_samples(struct observed_frame *frame, const struct frame_samples *samples,
                                const struct sample_type *type)
{
    frame->samples = *samples;
    frame->samples.at = NULL;
    frame->spectrum.rate = samples->rate;
    spectrum_add(&frame->spectrum, samples->at, samples->count);
    amplitudes_add(&frame->amplitudes, samples->at, samples->count, type);
}
