#include "receive/data_aided.h"

#include <stdlib.h>

#include "base/parallel_limit.h"
#include "demod/diversity/combiner.h"
#include "demod/frame_demod.h"
#include "mode/thresholds.h"
#include "receive/soft_decisions.h"

/* Tuned. */
enum {
    EASY_ITERATIONS = 20, /* a block that needs no more shows that its whole TI block will decode */
    SAMPLED_CELLS = 4096,
    MOST_THREADS = 4, /* each needs a decoder of its own */
};
#define HOPELESS_DB 2       /* below the required C/N: more than the passes can gain */
#define LEAST_PROGRESS 0.96 /* factor by which a pass must lower the variance of the decisions */
#define CERTAIN 1e-3        /* variance below which the decisions are as good as the cells sent */

struct data_aided {
    int most_passes;
    struct parallel_limit threads;
    struct soft_decisions *decisions;
    struct buffer cells; /* of a frame: equalised, and then the decisions on them */
};

struct data_aided *data_aided_open(int most_passes, const struct stage_options *options,
                                   struct parallel_for *parallel)
{
    struct data_aided *a = NEW(struct data_aided, 1);

    a->most_passes = most_passes;
    a->threads = parallel_limit_of(parallel, MOST_THREADS);
    a->decisions = soft_decisions_open(options, &a->threads.parallel);
    return a;
}

static bool can_refine(const struct demod_frame *frame)
{
    bool any = false;

    for (int i = 0; i < frame->antenna_count; i++)
        any |= frame_demod_can_refine(frame->antennas[i]);
    return any;
}

/* The first `symbols` symbols, with the antennas combined. */
static soft *gather(struct data_aided *a, const struct demod_frame *frame, const struct geometry *g,
                    int symbols)
{
    soft *all = buffer_reserve(&a->cells, g->frame_cells * sizeof(soft)), *cells = all;

    for (int l = 0; l < symbols; cells += geometry_symbol_cells(g, l++)) {
        int count = geometry_symbol_cells(g, l);
        memcpy(cells, frame_demod_cells(frame->antennas[0], l), count * sizeof(soft));
        for (int i = 1; i < frame->antenna_count; i++)
            soft_combine(cells, frame_demod_cells(frame->antennas[i], l), count);
    }
    return all;
}

/* By the SNR of the Gaussian channel that has the cells' capacity, against the sturdiest PLP. */
static bool is_hopeless(const soft *cells, int count, const struct mode *mode, const bool *wanted)
{
    double capacity = 0, required = NAN;

    for (int64_t i = 0; i < SAMPLED_CELLS; i++)
        capacity += log2f(1 + half_to_float(cells[i * count / SAMPLED_CELLS].weight_re) / 2);
    for (int i = 0; i < mode->plp_count; i++)
        if (wanted[i])
            required = fmin(required, plp_required_cn(&mode->plps[i]));
    return decibels(exp2(capacity / SAMPLED_CELLS) - 1) < required - HOPELESS_DB;
}

static int iterate(struct data_aided *a, const struct demod_frame *frame, const struct geometry *g,
                   soft *cells)
{
    double variance = INFINITY;

    for (int pass = 0; pass < a->most_passes; pass++) {
        if (variance < CERTAIN)
            return pass;
        if (pass)
            gather(a, frame, g, g->l_f);
        struct decision_count now = soft_decisions_run(a->decisions, cells);
        if (now.decoded == now.blocks || now.variance > LEAST_PROGRESS * variance)
            return pass;
        for (int i = 0; i < frame->antenna_count; i++)
            frame_demod_refine(frame->antennas[i], cells);
        variance = now.variance;
    }
    return a->most_passes;
}

int data_aided_run(struct data_aided *a, const struct demod_frame *frame,
                   const struct signalling *s, const bool *wanted, struct symil *symil,
                   any_cell *p2)
{
    const struct geometry *g = &s->cell_map.g;

    if (!a->most_passes || s->origin == L1_LOST || !can_refine(frame))
        return 0;
    soft *cells = gather(a, frame, g, g->l_f);
    soft_decisions_begin(a->decisions, s, wanted, symil);
    if (is_hopeless(cells, g->frame_cells, s->mode, wanted) ||
        soft_decisions_probe(a->decisions, cells, EASY_ITERATIONS))
        return 0;

    int passes = iterate(a, frame, g, cells);
    gather(a, frame, g, g->n_p2);
    for (int l = 0; l < g->n_p2; l++)
        symil_deinterleave(symil, l, g->c_p2, (const any_cell *)cells + l * g->c_p2,
                           p2 + l * g->c_p2);
    return passes;
}

void data_aided_close(struct data_aided *a)
{
    soft_decisions_close(a->decisions);
    buffer_free(&a->cells);
    free(a);
}
