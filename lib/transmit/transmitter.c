/*
 * A frame takes two rounds of small jobs: FEC blocks into each PLP's interleaver memory, and then
 * symbols out of it. No stage in between needs a frame-sized buffer.
 */
#include "transmit/transmitter.h"

#include <stdlib.h>

#include "base/pool.h"
#include "frame/framer.h"
#include "interleave/symil.h"
#include "interleave/timeil.h"
#include "ofdm/fef.h"
#include "ofdm/modulator.h"
#include "transmit/plp_encoder.h"

enum { JOB_CELLS = 1 << 15, JOBS_PER_THREAD = 4 }; /* tuned: a job stays in the L2 cache */
enum { JOB_SYMBOLS = -1, JOB_READ_AHEAD = -2 };

struct transmit_job {
    int plp;          /* its index, for FEC blocks; or one of the other two jobs */
    int first, count; /* of those */
    struct sink samples;
};

struct worker {
    struct plp_encoder *encoders[MAX_PLPS];
    struct symil *symil;
    struct modulator *modulator;
    any_cell *cells;
};

struct transmitter {
    struct feed *feed; /* to read ahead in, or NULL */
    const struct mode *mode;
    const struct frame_order *order;
    int plp_count;
    struct geometry g;
    struct framer *framer;
    struct fef *fef;
    struct ti_memory {
        struct buffer cells;
        int blocks, slice_start;
    } memories[MAX_PLPS];

    struct worker *workers;
    struct pool *pool;
    struct transmit_job *jobs;
    int threads, depth, next_job;
    struct sink *out;
};

/* ---- On any thread ---- */

static void read_slice(const void *context, int index, int first, int count, any_cell *out)
{
    const struct transmitter *tx = context;
    const struct ti_memory *memory = &tx->memories[index];

    /* A feed may begin in the middle of an interleaving frame. */
    if (memory->blocks != tx->order->l1.current.plps[index].blocks)
        memset(out, 0, count * sizeof *out);
    else
        timeil_read(&tx->mode->plps[index], memory->blocks, (const any_cell *)memory->cells.data,
                    memory->slice_start + first, count, out);
}

static void make_symbol(const struct transmitter *tx, struct worker *w, int l, struct sink *out)
{
    float *ace_levels = modulator_ace_levels(w->modulator);

    if (l == 0)
        modulator_p1(w->modulator, out);
    framer_symbol(tx->framer, l, w->cells);
    if (ace_levels)
        framer_ace_levels(tx->framer, l, ace_levels);
    modulator_symbol(w->modulator, l, (const cf32 *)w->cells,
                     symil_origins(w->symil, l, geometry_symbol_cells(&tx->g, l)), out);
}

static bool open_worker(const struct transmitter *tx, struct worker *w, struct error *err)
{
    w->cells = NEW(any_cell, tx->g.k_total);
    w->modulator = modulator_open(tx->mode);
    for (int i = 0; i < tx->plp_count; i++)
        if (!(w->encoders[i] = plp_encoder_open(tx->mode, &tx->mode->plps[i], err)))
            return false;
    return (w->symil = symil_open(tx->mode, err)) != NULL;
}

static void run_job(void *context, void *data, int worker)
{
    const struct transmitter *tx = context;
    struct worker *w = &tx->workers[worker];
    struct transmit_job *job = data;

    if (!w->cells) /* this cannot fail, as the first worker accepted the same mode */
        open_worker(tx, w, &(struct error){0});
    job->samples.held.size = 0;
    for (int i = job->first; i < job->first + job->count; i++)
        if (job->plp == JOB_SYMBOLS)
            make_symbol(tx, w, i, &job->samples);
        else if (job->plp == JOB_READ_AHEAD)
            tx->feed->read_ahead(tx->feed);
        else
            plp_encode(w->encoders[job->plp], tx->order->data[job->plp],
                       tx->memories[job->plp].blocks, i,
                       (any_cell *)tx->memories[job->plp].cells.data);
}

/* ---- On the main thread ---- */

static void collect_until(struct transmitter *tx, int pending)
{
    while (pool_pending(tx->pool) > pending) {
        const struct transmit_job *job = pool_collect(tx->pool);
        sink_write(tx->out, job->samples.held.data, job->samples.held.size);
    }
}

static void submit_jobs(struct transmitter *tx, int plp, int items, int item_cells)
{
    int step = MAX(JOB_CELLS / item_cells, 1);

    for (int first = 0; first < items; first += step) {
        collect_until(tx, tx->depth - 1);
        struct transmit_job *job = &tx->jobs[tx->next_job];
        tx->next_job = (tx->next_job + 1) % tx->depth;
        job->plp = plp;
        job->first = first;
        job->count = MIN(step, items - first);
        pool_submit(tx->pool, job);
    }
}

static void begin_slice(struct transmitter *tx, int index)
{
    const struct plp *plp = &tx->mode->plps[index];
    const struct schedule *schedule = &tx->order->l1.current;
    struct ti_memory *memory = &tx->memories[index];

    if (tx->order->data[index]) {
        memory->blocks = schedule->plps[index].blocks;
        buffer_reserve(&memory->cells, sizeof(any_cell) * memory->blocks * plp_cells(plp));
        submit_jobs(tx, index, memory->blocks, plp_cells(plp));
    }
    memory->slice_start =
        plp_slice_in_frame(plp, schedule->frame_idx) * plp_slice_cells(plp, memory->blocks);
}

static bool set_mode(struct transmitter *tx, const struct mode *mode, struct error *err)
{
    tx->mode = mode;
    tx->plp_count = mode->plp_count;
    tx->g = geometry_of(mode);
    tx->framer = framer_open(mode, read_slice, tx);
    return (tx->fef = fef_open(mode, err)) && open_worker(tx, tx->workers, err);
}

static void clear_mode(struct transmitter *tx)
{
    for (struct worker *w = tx->workers; w < tx->workers + tx->threads; w++) {
        for (int i = 0; i < tx->plp_count; i++)
            plp_encoder_close(w->encoders[i]);
        symil_close(w->symil);
        modulator_close(w->modulator);
        free(w->cells);
        *w = (struct worker){0};
    }
    for (int i = 0; i < tx->plp_count; i++) {
        buffer_free(&tx->memories[i].cells);
        tx->memories[i].blocks = 0;
    }
    framer_close(tx->framer);
    fef_close(tx->fef);
}

struct transmitter *transmitter_open(int threads)
{
    struct transmitter *tx = NEW(struct transmitter, 1);

    tx->threads = threads;
    tx->depth = threads == 1 ? 1 : JOBS_PER_THREAD * threads;
    tx->workers = NEW(struct worker, threads);
    tx->jobs = NEW(struct transmit_job, tx->depth);
    tx->pool = pool_open(threads, tx->depth, run_job, tx);
    return tx;
}

bool transmitter_send(struct transmitter *tx, struct frame_order *order, struct sink *out,
                      struct error *err)
{
    if (order->new_mode) {
        clear_mode(tx);
        if (!set_mode(tx, order->mode, err))
            return false;
    }
    tx->order = order;
    tx->out = out;
    if (!framer_begin(tx->framer, &order->l1, &order->bits, &order->extra, err))
        return false;
    for (int i = 0; i < tx->plp_count; i++)
        begin_slice(tx, i);
    collect_until(tx, 0);
    if (tx->feed && tx->feed->read_ahead)
        submit_jobs(tx, JOB_READ_AHEAD, 1, JOB_CELLS);
    submit_jobs(tx, JOB_SYMBOLS, tx->g.l_f, tx->g.n_fft);
    collect_until(tx, 0);
    return true;
}

void transmitter_close(struct transmitter *tx)
{
    if (!tx)
        return;
    pool_close(tx->pool);
    clear_mode(tx);
    for (int i = 0; i < tx->depth; i++)
        buffer_free(&tx->jobs[i].samples.held);
    free(tx->jobs);
    free(tx->workers);
    free(tx);
}

static bool send_fef(struct transmitter *tx, const struct frame_order *order, struct error *err)
{
    int frame_idx = order->l1.current.frame_idx;

    if (!order->fef)
        return fef_write(tx->fef, frame_idx, tx->out, err);
    sink_write(tx->out, order->fef, mode_fef_after(tx->mode, frame_idx) * sizeof(cf32));
    return true;
}

bool transmit(struct feed *feed, int threads, struct sink *out, struct error *err)
{
    struct transmitter *tx = transmitter_open(threads);
    struct frame_order *order;

    tx->feed = feed;
    while (sink_ok(out, err) && (order = feed->next(feed, err)) &&
           transmitter_send(tx, order, out, err) && send_fef(tx, order, err))
        sink_flush(out);
    transmitter_close(tx);
    return err->status == STATUS_OK;
}
