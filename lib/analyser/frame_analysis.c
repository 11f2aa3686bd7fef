#include "analyser/frame_analysis.h"

#include <stdlib.h>

#include "analyser/margin.h"
#include "analyser/reference_cells.h"

/* Where an interleaving frame is longer than this, only its last slices are measured. */
enum { MOST_HELD_CELLS = 1 << 23 };

#define BETTER_CN                                                                                  \
    3.0 /* dB, tuned: the channel is measured anew in a frame that is so much better */

struct decoded_block {
    int plp;
    struct tally tally;
    bool gap;       /* it stands for missing blocks */
    size_t bbframe; /* its place in `bbframes` */
};

struct frame_analyser {
    struct analysis *analysis;
    const struct mode *mode;
    struct reference_coder *coders[MAX_PLPS];
    struct l1_coder *l1_coder;
    struct observed_frame *first, *last; /* that are held */
    int held, most_held;
    int64_t previous; /* frame's number */
    double sounded_cn;
    struct error failure;
};

void decoded_frame_add_block(struct decoded_frame *frame, int plp,
                             const struct received_block *block)
{
    struct decoded_block kept = {plp, block->tally, !block->bbframe, frame->bbframes.size};

    buffer_append(&frame->blocks, &kept, sizeof kept);
    if (block->bbframe)
        buffer_append(&frame->bbframes, block->bbframe, plp_code(block->plp)->k_bch / 8);
}

void decoded_frame_free(struct decoded_frame *frame)
{
    buffer_free(&frame->blocks);
    buffer_free(&frame->bbframes);
    free(frame);
}

struct frame_analyser *frame_analyser_open(struct analysis *analysis)
{
    struct frame_analyser *fa = NEW(struct frame_analyser, 1);

    fa->analysis = analysis;
    fa->l1_coder = l1_coder_open();
    fa->previous = -1;
    return fa;
}

static void adopt_mode(struct frame_analyser *fa, const struct mode *mode, bool ace)
{
    struct analysis *a = fa->analysis;

    fa->mode = mode;
    a->frame_period = mode_frame_period(mode);
    a->plps = NEW(struct plp_analysis, mode->plp_count);
    a->plp_mers = NEW(struct mer_meter, mode->plp_count);
    carrier_errors_open(&a->errors, mode, &fa->failure);
    for (int i = 0; i < mode->plp_count; i++) {
        const struct plp *plp = &mode->plps[i];
        fa->coders[i] = reference_coder_open(mode, plp, &fa->failure);
        fa->most_held = MAX(fa->most_held, (plp->ti_frames - 1) * plp->frame_interval);
        if (ace && plp->rotation.kind == ROTATION_OFF) /* EN 302 755 clause 9.6.1 */
            mer_meter_allow_for_ace(&a->plp_mers[i], plp->constellation);
    }
    if (ace) {
        mer_meter_allow_for_ace(&a->errors.l1[L1_PART_PRE], MOD_BPSK);
        mer_meter_allow_for_ace(&a->errors.l1[L1_PART_POST], mode->l1_constellation);
    }
    fa->most_held = MIN(fa->most_held, MOST_HELD_CELLS / a->errors.g.frame_cells);
    fa->sounded_cn = -INFINITY;
}

/* ---- As a frame comes ---- */

static void add_l1(struct frame_analyser *fa, struct observed_frame *frame)
{
    struct analysis *a = fa->analysis;

    l1_fill_references(fa->l1_coder, frame);
    for (int j = 0; frame->has_pre && j < L1_PRE_CELLS + frame->pre.l1_post_size; j++)
        cell_sample_add(&a->l1_points[j >= L1_PRE_CELLS], &l1_observed_cell(frame, j)->received, 1);
    if (frame->has_post && !a->l1_bits)
        *(a->l1_bits = NEW(struct l1_bits, 1)) = frame->bits;
}

/*
 * The interleaving frame that ends here is the last of the PLP's blocks that came with the frame.
 */
static void fill_references(struct frame_analyser *fa, const struct decoded_frame *decoded,
                            int index)
{
    const struct plp *plp = &fa->mode->plps[index];
    const struct schedule *schedule = &decoded->received.schedule;
    const struct decoded_block *first = (const void *)decoded->blocks.data;
    const struct decoded_block *from = first + decoded->blocks.size / sizeof *first;
    struct plp_analysis *result = &fa->analysis->plps[index];
    int blocks = schedule->plps[index].blocks, found = 0;

    if (!blocks || plp_slice_in_frame(plp, schedule->frame_idx) != plp->ti_frames - 1)
        return;
    while (found < blocks && from > first) {
        from--;
        found += from->plp == index && !from->gap;
    }
    if (found < blocks)
        return;
    reference_coder_locate(fa->coders[index], fa->first, fa->last);
    for (int n = 0; n < blocks; from++) {
        if (from->plp != index || from->gap)
            continue;
        const uint8_t *bbframe = decoded->bbframes.data + from->bbframe;
        struct reference_block block =
            reference_coder_fill(fa->coders[index], n++, from->tally.lost_blocks ? NULL : bbframe);
        result->decided_blocks += !block.re_encoded;
        margin_add_block(&result->snrs, &block, plp_cells(plp),
                         fa->analysis->plp_mers[index].outer);
        cell_sample_add(&result->points, block.points, plp_cells(plp));
    }
}

/* Clause 11.3.18. The frames from `first` to `last` have lost blocks. */
static void count_errored_seconds(struct plp_analysis *plp, double period, int64_t first,
                                  int64_t last)
{
    int64_t from = MAX((int64_t)((double)first * period), plp->clean_from);
    int64_t end = (int64_t)((double)last * period) + 1;

    plp->errored_seconds += MAX(end - from, 0);
    plp->clean_from = MAX(plp->clean_from, end);
}

static void count_blocks(struct frame_analyser *fa, const struct decoded_frame *decoded,
                         struct history_slot *slot)
{
    const struct decoded_block *blocks = (const void *)decoded->blocks.data;
    int64_t number = decoded->received.frame.number;

    for (size_t i = 0; i < decoded->blocks.size / sizeof *blocks; i++) {
        struct plp_analysis *plp = &fa->analysis->plps[blocks[i].plp];
        bool missed = blocks[i].gap && number > fa->previous + 1;
        tally_add(&plp->tally, &blocks[i].tally);
        plp->most_iterations = MAX(plp->most_iterations, blocks[i].tally.iterations);
        if (blocks[i].tally.lost_blocks)
            count_errored_seconds(plp, fa->analysis->frame_period,
                                  missed ? fa->previous + 1 : number, number - missed);
        slot->blocks += missed ? 0 : blocks[i].tally.blocks; /* the history shows missing frames */
        slot->lost_blocks += missed ? 0 : blocks[i].tally.lost_blocks;
    }
}

static void add_samples(struct analysis *a, const struct observed_frame *frame)
{
    if (a->measured_frames++ == 0) {
        if (!a->frame_period)
            a->frame_period = frame->g.frame_samples / frame->g.sample_rate;
        a->start = (double)frame->received.frame.first_sample / frame->samples.rate -
                   (double)frame->received.frame.number * a->frame_period;
    }
    spectrum_merge(&a->spectrum, &frame->spectrum);
    amplitudes_merge(&a->amplitudes, &frame->amplitudes);
    a->front_end.centre += frame->samples.centre;
    a->front_end.dc_power += cf32_power(frame->samples.dc);
    a->front_end.image += widen(frame->samples.image);
    a->l1_errors[L1_PART_PRE] += !frame->has_pre;
    a->l1_errors[L1_PART_POST] += !frame->has_post;
}

/* ---- As it goes ---- */

static void retire_first(struct frame_analyser *fa)
{
    struct analysis *a = fa->analysis;
    struct observed_frame *frame = fa->first;
    double cn = frame->received.measures.cn;
    bool sound = !a->multipath.path_count || cn > fa->sounded_cn + BETTER_CN;
    struct history_slot slot = {0};

    if (sound)
        multipath_begin(&a->multipath, frame);
    if (fa->mode && frame->received.origin != L1_LOST)
        slot.mer = carrier_errors_add(&a->errors, frame, a->plp_mers, sound);
    if (sound) {
        multipath_measure(&a->multipath, frame);
        fa->sounded_cn = isnan(cn) ? -INFINITY : cn;
    }
    history_add(&a->history, frame->received.frame.number, &slot);
    fa->first = frame->next;
    fa->held--;
    observed_frame_free(frame);
}

void frame_analyser_add(struct frame_analyser *fa, struct observed_frame *frame,
                        const struct decoded_frame *decoded)
{
    const struct received_frame *received = &decoded->received;
    bool has_cn = isfinite(received->measures.cn);
    struct history_slot slot = {
        .frames = 1, .cn = has_cn ? received->measures.cn : 0, .cn_count = has_cn};
    bool first_of_mode = decoded->mode && !fa->mode;

    if (first_of_mode)
        adopt_mode(fa, decoded->mode, frame->pre.papr & PAPR_ACE);
    /* What the end of the capture cuts off is no fault of the signal's. */
    if (fa->failure.status != STATUS_OK ||
        (!received->frame.whole && fa->analysis->measured_frames && !first_of_mode)) {
        observed_frame_free(frame);
        return;
    }
    frame->received = *received;
    frame->next = NULL;
    *(fa->first ? &fa->last->next : &fa->first) = frame;
    fa->last = frame;
    fa->held++;

    add_samples(fa->analysis, frame);
    if (fa->mode && received->origin != L1_LOST) {
        add_l1(fa, frame);
        for (int i = 0; i < fa->mode->plp_count; i++)
            fill_references(fa, decoded, i);
    }
    if (fa->mode)
        count_blocks(fa, decoded, &slot);
    history_add(&fa->analysis->history, received->frame.number, &slot);
    fa->previous = received->frame.number;
    while (fa->held > fa->most_held)
        retire_first(fa);
}

void frame_analyser_close(struct frame_analyser *fa, struct error *err)
{
    while (fa->first)
        retire_first(fa);
    if (err->status == STATUS_OK)
        *err = fa->failure;
    for (int i = 0; i < MAX_PLPS; i++)
        reference_coder_close(fa->coders[i]);
    l1_coder_close(fa->l1_coder);
    free(fa);
}
