#include "analyser/l1_reference.h"

#include <stdlib.h>

#include "analyser/mer.h"

struct observed_cell *l1_observed_cell(struct observed_frame *frame, int j)
{
    return &frame->cells[l1_cell_place(j, frame->g.n_p2, frame->g.c_p2)];
}

static float *component(cf32 *cell, int axis)
{
    return axis ? &cell->im : &cell->re;
}

/*
 * L1-ACE moves the outermost values of one sign outwards, all by the same amount. That is how much
 * further out they lie than those of the other sign.
 */
static void follow_l1_ace(struct observed_frame *frame, int first, int end, cf32 *sent, int axis)
{
    struct outward_shift shifts[2] = {0};
    float outermost = 0;

    for (int j = first; j < end; j++)
        outermost = fmaxf(outermost, fabsf(*component(&sent[j], axis)));
    for (int j = first; j < end; j++) {
        cf32 received = cell_value(l1_observed_cell(frame, j)->received);
        float value = *component(&sent[j], axis);
        if (fabsf(value) == outermost && l1_observed_cell(frame, j)->received.weight_re) {
            shifts[value > 0].sum += (value > 0 ? 1 : -1) * (*component(&received, axis) - value);
            shifts[value > 0].count++;
        }
    }
    float shift = (float)(shifts[1].sum / shifts[1].count - shifts[0].sum / shifts[0].count);
    for (int j = first; j < end && !isnan(shift); j++)
        if (*component(&sent[j], axis) == copysignf(outermost, shift))
            *component(&sent[j], axis) += shift;
}

void l1_fill_references(struct l1_coder *coder, struct observed_frame *frame)
{
    const int ends[L1_PARTS] = {L1_PRE_CELLS, L1_PRE_CELLS + frame->pre.l1_post_size};

    /* With ACE itself, the outermost values are not measured anyway. */
    bool shifted = frame->pre.t2_version > VERSION_111 && !(frame->pre.papr & PAPR_ACE);

    if (!frame->has_pre)
        return;
    cf32 *sent = NEW(cf32, ends[L1_PART_POST]);
    l1_encode(coder, &frame->pre, frame->g.n_p2, &frame->bits, sent);
    for (int part = 0, first = 0; part <= frame->has_post; first = ends[part++]) {
        for (int axis = 0; axis < 2 && shifted; axis++)
            follow_l1_ace(frame, first, ends[part], sent, axis);
        for (int j = first; j < ends[part]; j++)
            if (l1_observed_cell(frame, j)->received.weight_re)
                l1_observed_cell(frame, j)->sent = sent[j];
    }
    free(sent);
}
