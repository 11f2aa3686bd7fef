#include "mode/buffer_model.h"

#include <math.h>
#include <stdlib.h>

#include "mode/schedule.h"

#define BASE_CELL_RATE 7.6e6     /* R_cell, in cells/s, up to 8 MHz */
#define LITE_L1_DECODING 0.45e-3 /* T_decode, in seconds (clause I.11) */

enum { L1_DECODING_CELLS = 2025 }; /* T_decode R_cell */
enum { L1_SPEED = 8 };             /* L1-pre cells and L1 bits a sample */
enum { L1_PRE_K_SIG = 200, SINGLE_PLP_FIFO = 4000 /* N_FIFO */, TI_COLUMNS = 5 };

/* ---- The receiver's speed ---- */

/* R_cell in cells a sample. At 10 MHz it is the same as at 8. */
static double base_cell_rate(const struct geometry *g)
{
    return BASE_CELL_RATE / fmin(g->sample_rate, bandwidth_sample_rate(BW_8));
}

/* Samples that the FEC chain takes for one block of the PLP. */
static double decoding_time(const struct mode *mode, const struct plp *plp)
{
    static const double lite_rates[] = {
        [MOD_QPSK] = 7.6e6, [MOD_16QAM] = 4.0e6, [MOD_64QAM] = 2.7e6, [MOD_256QAM] = 2.0e6};
    struct geometry g = geometry_of(mode);

    if (mode->profile == PROFILE_BASE)
        return plp_cells(plp) / base_cell_rate(&g);
    return plp_cells(plp) * g.sample_rate /
           lite_rates[CLAMP(plp->constellation, MOD_QPSK, MOD_256QAM)];
}

/* From the start of a frame until the last bit of L1-post has left the FEC chain. */
static double l1_end(const struct mode *mode, const struct geometry *g)
{
    struct l1_post_size post =
        l1_post_size_of(mode_l1_info_bits(mode), mode->l1_constellation, g->n_p2);
    double decoding = mode->profile == PROFILE_LITE ? LITE_L1_DECODING * g->sample_rate
                                                    : L1_DECODING_CELLS / base_cell_rate(g);
    double feeding = (double)post.cells / post.blocks;
    double pre = (double)(L1_PRE_CELLS + L1_PRE_K_SIG) / L1_SPEED + decoding;

    return P1_SAMPLES + pre + feeding + (post.blocks - 1) * fmax(feeding, decoding) + decoding +
           (double)post.k_sig / L1_SPEED;
}

/* ---- When cells reach the TDI ---- */

struct slice_timing {
    double frame_start;
    int start, sub_slice_interval;
};

struct arrivals {
    const struct mode *mode;
    const struct plp *plp;
    struct geometry g;
    double l1_end;
    int p2_cells;                /* after L1 */
    struct slice_timing *slices; /* P_I for each interleaving frame */
};

static double address_time(const struct arrivals *a, int address)
{
    const struct geometry *g = &a->g;

    if (address < a->p2_cells)
        return a->l1_end + address;
    int c_data = MAX(g->c_data, 1), l = g->n_p2 + (address - a->p2_cells) / c_data;
    double share = (double)((address - a->p2_cells) % c_data) / MAX(geometry_symbol_cells(g, l), 1);
    return P1_SAMPLES + (l + share) * (g->n_fft + g->guard);
}

/* Of cell i of interleaving frame n. */
static double cell_time(const struct arrivals *a, int64_t n, int i)
{
    const struct plp *plp = a->plp;
    int cells = MAX(plp_slice_cells(plp, plp_blocks(plp, n)), 1);
    int length = MAX(cells / (plp->type == PLP_TYPE_2 ? a->mode->subslices : 1), 1);
    const struct slice_timing *slice =
        &a->slices[n * plp->ti_frames + MIN(i / cells, plp->ti_frames - 1)];

    return slice->frame_start +
           address_time(a, slice->start + i % cells / length * slice->sub_slice_interval +
                               i % cells % length);
}

static struct arrivals arrivals_open(const struct mode *mode, const struct plp *plp, int slices)
{
    struct arrivals a = {mode, plp, geometry_of(mode), .slices = NEW(struct slice_timing, slices)};
    struct schedule schedule;

    a.l1_end = l1_end(mode, &a.g);
    a.p2_cells = MAX(a.g.n_p2 * (a.g.c_p2 - mode_l1_share(mode)), 0);
    for (int j = 0; j < slices; j++) {
        int64_t f = plp_frame_of_slice(plp, 0, j);
        schedule_of(mode, f, &schedule);
        a.slices[j] = (struct slice_timing){(double)mode_frame_start(mode, f),
                                            schedule.plps[plp - mode->plps].start,
                                            schedule.sub_slice_interval};
    }
    return a;
}

/* ---- When the TDI must have been read (clause C.1.2) ---- */

/* A TI block that is not empty. Without time interleaving, each FEC block stands for one. */
struct ti_span {
    int64_t n;
    int first, count; /* FEC blocks, in interleaving frame n */
    struct model_block *blocks;
};

static double span_time(const struct arrivals *a, const struct ti_span *span, int i)
{
    return cell_time(a, span->n, span->first * plp_cells(a->plp) + i);
}

/*
 * When the first cell i of `writing` arrives that needs cell j of `reading` gone. This inverts
 *   j = max(i, 5 N_max floor(i / 5 N_wr) + i mod 5 N_wr + 5 (N_max - N_wr)
 *              - N_cells (N_max - N_rd)) - N_FIFO.
 */
static double overwrite_time(const struct arrivals *a, const struct ti_span *reading,
                             const struct ti_span *writing, int j)
{
    const struct plp *plp = a->plp;
    int cells = plp_cells(plp), n_max = MAX(CEIL_DIV(plp->blocks_max, plp->ti_blocks), 1);
    int row = TI_COLUMNS * n_max, used = TI_COLUMNS * writing->count;
    int plain = j + (a->mode->plp_count == 1 ? SINGLE_PLP_FIFO : 0);
    int place = MAX(plain + cells * (n_max - reading->count) - (row - used), 0);
    int i = MIN(plain, place / row * used + MIN(place % row, used));

    return i < writing->count * cells ? span_time(a, writing, i) : HUGE_VAL;
}

/* `spans` has the TI block that is being written, and the two before it. */
static void time_span(const struct arrivals *a, const struct ti_span spans[3])
{
    int cells = plp_cells(a->plp);
    bool fifo = a->plp->ti_blocks == 0;
    double first = span_time(a, spans, 0), last = span_time(a, spans, spans->count * cells - 1);

    for (int b = 0; b < spans->count; b++)
        spans->blocks[b] = (struct model_block){.n = spans->n,
                                                .ready = fifo ? first : last,
                                                .written = last,
                                                .start_by = fifo ? last : HUGE_VAL,
                                                .finish_by = HUGE_VAL};
    for (int b = 0; !fifo && b < spans[1].count; b++) {
        spans[1].blocks[b].start_by = overwrite_time(a, spans + 1, spans, b * cells);
        spans[1].blocks[b].finish_by = overwrite_time(a, spans + 1, spans, (b + 1) * cells - 1);
    }
    for (int b = 0; !fifo && b < spans[2].count; b++)
        spans[2].blocks[b].finish_by = fmin(spans[2].blocks[b].finish_by, first);
}

struct model_trace model_trace_open(const struct mode *mode, const struct plp *plp,
                                    int interleaving_frames)
{
    struct arrivals a = arrivals_open(mode, plp, interleaving_frames * plp->ti_frames);
    struct model_trace trace = {.plp = plp, .bufs = DJB_BITS};
    struct ti_span spans[3] = {0};
    int total = 0;

    for (int n = 0; n < interleaving_frames; n++)
        total += plp_blocks(plp, n);
    trace.blocks = NEW(struct model_block, total);
    for (int n = 0; n < interleaving_frames; n++) {
        int blocks = plp_blocks(plp, n), n_ti = plp->ti_blocks ? plp->ti_blocks : blocks;
        for (int s = 0, first = 0; s < n_ti; s++) {
            int count = blocks / n_ti + (s >= n_ti - blocks % n_ti); /* clause 6.5.2 */
            if (!count)
                continue;
            spans[2] = spans[1];
            spans[1] = spans[0];
            spans[0] = (struct ti_span){n, first, count, trace.blocks + trace.count};
            time_span(&a, spans);
            first += count;
            trace.count += count;
        }
    }
    free(a.slices);
    return trace;
}

void model_trace_free(struct model_trace *trace)
{
    free(trace->blocks);
}

/* ---- The DJB ---- */

/* Follows the output through a trace, forwards only. */
struct output_cursor {
    int block;
    double bits_before;
};

/* One PLP while the model runs. */
struct buffer_state {
    struct model_trace *trace;
    double decoding, room;
    int next;       /* block */
    double bits_in; /* of the blocks before it */
    struct output_cursor for_room, for_margin, for_peak;
};

double plp_canonical_block_bits(const struct plp *plp)
{
    return (plp_code(plp)->k_bch - BB_HEADER_BITS) * (double)CANONICAL_PACKET /
           (8 * plp_unit_size(plp));
}

/* When this many bits have left the DJB. */
static double output_time(const struct model_trace *trace, struct output_cursor *c, double bits)
{
    while (c->block < trace->count - 1 && (trace->blocks[c->block].bits == 0 ||
                                           c->bits_before + trace->blocks[c->block].bits < bits))
        c->bits_before += trace->blocks[c->block++].bits;

    const struct model_block *b = &trace->blocks[c->block];
    double share = fmin(fmax(bits - c->bits_before, 0) / fmax(b->bits, 1), 1);
    return trace->delay + b->first_out + share * (b->last_out - b->first_out);
}

/* The inverse. */
static double output_bits(const struct model_trace *trace, struct output_cursor *c, double time)
{
    time -= trace->delay;
    while (c->block < trace->count - 1 &&
           (trace->blocks[c->block].bits == 0 || trace->blocks[c->block].last_out < time))
        c->bits_before += trace->blocks[c->block++].bits;

    const struct model_block *b = &trace->blocks[c->block];
    double share = fmax(time - b->first_out, 0) / fmax(b->last_out - b->first_out, 1);
    return c->bits_before + fmin(share, 1) * b->bits;
}

/* When the next block is in the TDI, and the DJB has room for it. */
static double earliest_start(struct buffer_state *s)
{
    if (!s->trace || s->next == s->trace->count)
        return HUGE_VAL;
    const struct model_block *b = &s->trace->blocks[s->next];
    double excess = s->bits_in + b->bits - s->room;
    return excess > 0 ? fmax(b->ready, output_time(s->trace, &s->for_room, excess)) : b->ready;
}

/* When the DJB would hold less than one packet, if nothing more came. */
static double underflow_time(struct buffer_state *s)
{
    return output_time(s->trace, &s->for_margin, s->bits_in - (CANONICAL_PACKET - 1));
}

/* Returns when the FEC chain is free again. */
static double decode_block(struct buffer_state *s, double start)
{
    struct model_trace *t = s->trace;
    const struct model_block *b = &t->blocks[s->next++];
    double finish = fmax(start + s->decoding, b->written);
    double field_bits = b->bits * 8 * plp_unit_size(t->plp) / CANONICAL_PACKET;
    double stored = start + (finish - start) * (BB_HEADER_BITS + field_bits) / t->plp->fec;

    t->tdi_margin = fmin(t->tdi_margin, fmin(b->start_by - start, b->finish_by - finish));
    if (b->bits > 0) {
        double first_due = underflow_time(s);
        s->bits_in += b->bits;
        double last_due = underflow_time(s);
        t->djb_margin = fmin(t->djb_margin, fmin(first_due - start, last_due - stored));
        t->peak_bits = fmax(t->peak_bits, s->bits_in - output_bits(t, &s->for_peak, stored));
    }
    return finish;
}

/* ---- The FEC chain ---- */

struct l1_windows {
    const struct mode *mode;
    double end; /* in a frame */
    int64_t f;  /* the first frame whose L1 may not be decoded yet */
    double frame_start;
    double period; /* of the frames, with their share of the FEF parts */
};

/* A block that cannot be finished before the next L1 arrives waits until that is decoded. */
static double after_l1(struct l1_windows *w, double start, double duration)
{
    /* A slow stream leaves gaps of any length, so go straight to near their end. */
    w->f = MAX(w->f, (int64_t)(start / w->period) - 1);
    w->frame_start = (double)mode_frame_start(w->mode, w->f);
    while (w->frame_start + w->end <= start)
        w->frame_start = (double)mode_frame_start(w->mode, ++w->f);
    return start + duration > w->frame_start + P1_SAMPLES ? w->frame_start + w->end : start;
}

static struct buffer_state begin_run(const struct mode *mode, struct model_trace *trace)
{
    if (!trace)
        return (struct buffer_state){0};
    trace->djb_margin = trace->tdi_margin = HUGE_VAL;
    trace->peak_bits = 0;
    return (struct buffer_state){.trace = trace,
                                 .decoding = decoding_time(mode, trace->plp),
                                 .room = trace->bufs -
                                         DJB_RESERVE_BLOCKS * plp_canonical_block_bits(trace->plp)};
}

static bool holds(const struct model_trace *trace)
{
    return !trace || (trace->djb_margin >= 0 && trace->tdi_margin >= 0);
}

bool buffer_model_run(const struct mode *mode, struct model_trace *data, struct model_trace *common)
{
    struct geometry g = geometry_of(mode);
    struct l1_windows windows = {
        .mode = mode, .end = l1_end(mode, &g), .period = mode_frame_period(mode) * g.sample_rate};
    struct buffer_state states[2] = {begin_run(mode, data), begin_run(mode, common)};
    double chain_free = 0;

    for (int turn = 0;; turn = !turn) { /* they alternate where both are waiting */
        double starts[2] = {fmax(earliest_start(&states[0]), chain_free),
                            fmax(earliest_start(&states[1]), chain_free)};
        if (starts[!turn] < starts[turn])
            turn = !turn;
        if (isinf(starts[turn]))
            return holds(data) && holds(common);
        struct buffer_state *s = &states[turn];
        bool fifo = s->trace->plp->ti_blocks == 0;
        chain_free = decode_block(s, after_l1(&windows, starts[turn], fifo ? 0 : s->decoding));
    }
}
