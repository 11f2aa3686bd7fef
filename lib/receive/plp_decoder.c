#include "receive/plp_decoder.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "baseband/bbframe.h"
#include "bicm/stages.h"
#include "frame/plp_extractor.h"
#include "interleave/timeil.h"
#include "mode/rules.h"
#include "receive/decoder_scheduler.h"
#include "receive/inband_schedule.h"
#include "receive/last_attempt.h"

/* PLPs that span frames hold their cells for long, and L1 can announce hundreds: 128 MB. */
enum { MOST_HELD_CELLS = 1 << 24 };
/* Tuned: enough to keep the decoders busy while the next frame is demodulated. */
enum { BACKLOG_CELLS = 3 * TI_MEMORY };

/* The memory of one TI block. Each decoded BBFRAME takes the place of its own cells. */
struct ti_memory {
    struct buffer cells;
    int64_t free_after; /* the count of jobs that must have been retired */
    struct ti_memory *next;
};

/* The time deinterleaver of one PLP, and a demapper and FEC decoder for each thread. */
struct plp_decoder {
    struct plp_extractor extractor;
    struct plp_decoders *all;
    struct cellil *cellil;
    struct block_decoder {
        struct stage_config config;
        struct stage *stage;
    } * decoders;
    struct last_attempt *last_attempt;

    struct ti_block ti;       /* being written */
    struct ti_memory *memory; /* for it, or NULL before its first cell */
    int written;              /* cells */

    struct inband_schedule *inband; /* if it has type A; written as its blocks retire */
};

/* What one decoder of the scheduler works in. */
struct workspace {
    struct plp_decoders *all;
    any_cell *cells;
    uint8_t *bbframe;
};

struct plp_job {
    struct decoder_job job;
    struct plp_decoder *pd; /* NULL for the end of a frame, and for L1 */
    any_cell *cells;        /* NULL for a gap */
    int r;                  /* the block's place in its TI block */
    bool assumed;           /* its place, for lack of L1 */
    struct tally tally;
    int (*read_l1)(void *context);
    void *data; /* that context, the struct received_frame, or a lost block's BBFRAME */
};

struct plp_decoders {
    struct stage_options options;
    const struct receiver_client *client;
    struct scheduler *scheduler;
    struct workspace *decoders;
    int decoder_count;
    struct plp_extractor *extractors[MAX_PLPS];
    bool wanted[MAX_PLPS];
    struct ti_memory *memories;
    int64_t frame;
    bool assumed; /* that frame's schedule */
    atomic_bool stopped;
    struct error failure; /* the client's */
};

/* ---- On the decoders' threads ---- */

static bool is_interrupted(const struct workspace *decoder, enum checkpoint checkpoint)
{
    struct plp_decoders *all = decoder->all;

    return scheduler_interrupts(all->scheduler, (int)(decoder - all->decoders), checkpoint);
}

static bool interrupt_decoding(void *decoder)
{
    return is_interrupted(decoder, BEFORE_ITERATION);
}

static bool interrupt_demapping(void *decoder)
{
    return is_interrupted(decoder, WHILE_DEMAPPING);
}

static void run_job(void *context, struct decoder_job *base, int index)
{
    struct plp_decoders *all = context;
    struct plp_job *job = (struct plp_job *)base;
    struct workspace *decoder = &all->decoders[index];

    if (base->kind == JOB_L1) {
        base->bits = job->read_l1(job->data);
        return;
    }
    if (plp_decoders_stopped(all))
        return;
    struct stage *stage = job->pd->decoders[index].stage;
    job->tally = (struct tally){0};
    cellil_deinterleave(job->pd->cellil, job->r, job->cells, decoder->cells);
    stage->map(stage, decoder->cells, decoder->bbframe, &job->tally);
    if (is_interrupted(decoder, BEFORE_OUTPUT))
        return;
    if (job->tally.lost_blocks) /* its cells may yet be needed */
        job->data = NEW(uint8_t, stage->out_size);
    memcpy(job->data ? job->data : job->cells, decoder->bbframe, stage->out_size);
}

static void settle_block(struct plp_job *job)
{
    struct plp_decoder *pd = job->pd;

    if (!job->data) {
        last_attempt_count_decoded(pd->last_attempt);
        return;
    }
    last_attempt_run(pd->last_attempt, pd->cellil, job->r, job->cells, job->data, &job->tally);
    memcpy(job->cells, job->data, pd->decoders[0].stage->out_size);
}

/* A wrong guess at the schedule can hit another PLP's block. MATYPE-2 tells (clause 5.1.7). */
static void drop_if_of_another_plp(struct plp_job *job)
{
    const struct plp *plp = job->pd->extractor.plp;
    size_t size = plp_code(plp)->k_bch / 8;
    uint8_t bytes[BB_HEADER_BYTES];
    struct bb_header header;

    bb_scramble((const uint8_t *)job->cells, bytes, sizeof bytes);
    if (!bb_header_read(&header, bytes, size) || header.single_stream ||
        header.stream_id == plp->id)
        return;
    memset(job->cells, 0, size);
    job->tally = (struct tally){.blocks = 1, .lost_blocks = 1};
}

static bool pass_to_client(struct plp_decoders *all, const struct plp_job *job)
{
    const struct receiver_client *client = all->client;

    if (!job->pd)
        return client->frame(client->context, job->data, &all->failure);
    struct received_block block = {job->pd->extractor.plp, job->job.frame,
                                   (const uint8_t *)job->cells, job->tally};
    return client->block(client->context, &block, &all->failure);
}

static void retire_job(void *context, struct decoder_job *base)
{
    struct plp_decoders *all = context;
    struct plp_job *job = (struct plp_job *)base;

    if (!plp_decoders_stopped(all)) {
        if (job->cells)
            settle_block(job);
        if (job->cells && job->assumed)
            drop_if_of_another_plp(job);
        if (job->cells && job->pd->inband && base->block == 0 && !job->tally.lost_blocks)
            inband_schedule_read(job->pd->inband, job->pd->extractor.plp,
                                 (const uint8_t *)job->cells, base->frame);
        if (!pass_to_client(all, job))
            atomic_store(&all->stopped, true);
    }
    free(job->data);
}

/* ---- Time deinterleaving ---- */

static struct ti_memory *take_ti_memory(struct plp_decoders *all, size_t size)
{
    int64_t retired = scheduler_wait(all->scheduler, SCHEDULER_DEPTH);
    struct ti_memory **link = &all->memories;

    while (*link && (*link)->free_after > retired)
        link = &(*link)->next;
    if (!*link)
        *link = NEW(struct ti_memory, 1);
    (*link)->free_after = INT64_MAX;
    buffer_reserve(&(*link)->cells, size);
    return *link;
}

static void submit_ti_block(struct plp_decoder *pd)
{
    const struct plp *plp = pd->extractor.plp;
    struct plp_decoders *all = pd->all;
    struct plp_job job = {
        .job = {plp->type == PLP_COMMON ? JOB_COMMON : JOB_PLP, all->frame, plp->id,
                .bits = plp->fec},
        .pd = pd,
        .assumed = all->assumed,
    };

    scheduler_wait(all->scheduler, MAX(pd->ti.count, BACKLOG_CELLS / plp_cells(plp)));
    for (job.r = 0; job.r < pd->ti.count; job.r++) {
        job.job.block = pd->ti.first + job.r;
        job.cells = (any_cell *)pd->memory->cells.data + job.r * plp_cells(plp);
        pd->memory->free_after = scheduler_submit(all->scheduler, &job.job);
    }
    pd->memory = NULL;
}

static void on_begin(struct plp_extractor *extractor, int blocks)
{
    (void)blocks;
    ((struct plp_decoder *)extractor)->ti = (struct ti_block){0};
}

static void begin_ti_block(struct plp_decoder *pd)
{
    const struct plp_extractor *extractor = &pd->extractor;

    pd->ti = ti_block_of(extractor->plp, extractor->blocks, pd->ti.first + pd->ti.count);
    pd->memory =
        take_ti_memory(pd->all, sizeof(any_cell) * pd->ti.count * plp_cells(extractor->plp));
    pd->written = 0;
}

static void on_cells(struct plp_extractor *extractor, const any_cell *cells, int count)
{
    static const any_cell erased[1024];
    struct plp_decoder *pd = (struct plp_decoder *)extractor;

    for (int done = 0, piece; done < count; done += piece) {
        if (!pd->memory)
            begin_ti_block(pd);
        int size = pd->ti.count * plp_cells(extractor->plp);
        piece = MIN(count - done, size - pd->written);
        piece = cells ? piece : MIN(piece, COUNT_OF(erased));
        timeil_write(extractor->plp, pd->ti.count, (any_cell *)pd->memory->cells.data, pd->written,
                     piece, cells ? cells + done : erased);
        pd->written += piece;
        if (pd->written == size)
            submit_ti_block(pd);
    }
}

static void on_gap(struct plp_extractor *extractor, int blocks)
{
    struct plp_decoder *pd = (struct plp_decoder *)extractor;
    struct plp_job job = {
        .job = {JOB_MARK, .frame = pd->all->frame},
        .pd = pd,
        .tally = {.blocks = blocks, .lost_blocks = blocks},
    };

    scheduler_submit(pd->all->scheduler, &job.job);
}

/* ---- Opening and closing the PLPs ---- */

static bool open_plp(struct plp_decoders *all, const struct mode *mode, int index,
                     struct error *err)
{
    struct plp_decoder *pd = NEW(struct plp_decoder, 1);
    const struct plp *plp = &mode->plps[index];

    all->extractors[index] = &pd->extractor;
    pd->extractor = (struct plp_extractor){plp, index, on_begin, on_cells, .gap = on_gap};
    pd->all = all;
    pd->cellil = cellil_open(plp_cells(plp));
    pd->last_attempt = last_attempt_open(mode, plp, &all->options);
    pd->inband = plp->inband & INBAND_A ? NEW(struct inband_schedule, 1) : NULL;
    pd->decoders = NEW(struct block_decoder, all->decoder_count);
    for (int i = 0; i < all->decoder_count; i++) {
        struct block_decoder *d = &pd->decoders[i];
        d->config = (struct stage_config){
            mode, plp, all->options, interrupt_decoding, interrupt_demapping, &all->decoders[i]};
        if (!(d->stage = block_decoder_stage.open(&d->config, err)))
            return false;
    }
    return true;
}

static void close_plp(struct plp_decoders *all, struct plp_decoder *pd)
{
    if (pd->memory)
        pd->memory->free_after = 0;
    for (int i = 0; i < all->decoder_count; i++)
        stage_close(pd->decoders[i].stage);
    free(pd->decoders);
    free(pd->inband);
    last_attempt_close(pd->last_attempt);
    cellil_close(pd->cellil);
    free(pd);
}

static void close_plps(struct plp_decoders *all)
{
    scheduler_wait(all->scheduler, 0);
    for (int i = 0; i < MAX_PLPS; i++) {
        if (all->extractors[i])
            close_plp(all, (struct plp_decoder *)all->extractors[i]);
        all->extractors[i] = NULL;
    }
}

static bool configure(struct plp_decoders *all, const struct signalling *s, struct error *err)
{
    const struct mode *mode = s->mode;
    bool *wanted = memset(all->wanted, false, sizeof all->wanted);
    int64_t held = 0;

    if (plp_decoders_stopped(all) || !all->client->configure(all->client->context, s, wanted, err))
        return false;
    for (int i = 0; i < mode->plp_count; i++)
        if (wanted[i] && mode->plps[i].ti_frames > 1)
            held += mode->plps[i].blocks_max * plp_cells(&mode->plps[i]);
    if (held > MOST_HELD_CELLS)
        return fail(err,
                    "these PLPs need more than %d cells of interleaver memory together; "
                    "decode them one at a time",
                    MOST_HELD_CELLS);
    for (int i = 0; i < mode->plp_count; i++)
        if (wanted[i] && !open_plp(all, mode, i, err))
            return false;
    return true;
}

struct plp_decoders *plp_decoders_open(const struct receiver_settings *settings,
                                       const struct receiver_client *client)
{
    struct plp_decoders *all = NEW(struct plp_decoders, 1);
    struct scheduler_settings scheduling = {
        .decoders = settings->decoders ? settings->decoders : MAX(settings->threads, 1) - 1,
        .caller_decodes = !settings->decoders,
        .job_size = sizeof(struct plp_job),
        .trace = settings->trace,
        .context = all,
        .run = run_job,
        .retire = retire_job,
        .no_interrupt = settings->no_interrupt,
        .block_time = settings->block_time,
        .clock_result = settings->clock_result,
    };

    if (settings->block_time) {
        scheduling.decoders = 0;
        scheduling.caller_decodes = true;
    }
    all->options = settings->options;
    all->client = client;
    all->decoder_count = scheduling.decoders + scheduling.caller_decodes;
    all->decoders = NEW(struct workspace, all->decoder_count);
    for (int i = 0; i < all->decoder_count; i++)
        all->decoders[i] =
            (struct workspace){all, NEW(any_cell, FEC_NORMAL / 2), NEW(uint8_t, FEC_NORMAL / 8)};
    all->scheduler = scheduler_open(&scheduling);
    return all;
}

struct parallel_for *plp_decoders_parallel_for(struct plp_decoders *all)
{
    return scheduler_parallel_for(all->scheduler);
}

void plp_decoders_symbol_arrives(struct plp_decoders *all, const struct symbol_arrival *symbol)
{
    scheduler_symbol(all->scheduler, symbol);
}

void plp_decoders_run_l1(struct plp_decoders *all, int64_t frame, int (*read)(void *context),
                         void *context)
{
    struct plp_job job = {.job = {JOB_L1, .frame = frame}, .read_l1 = read, .data = context};

    scheduler_run_l1(all->scheduler, &job.job);
}

/* Waits for the blocks of earlier frames, so that the result does not depend on the threads. */
static void locate_by_inband(struct plp_decoders *all, struct signalling *s)
{
    struct plp_location locations[MAX_PLPS] = {0};

    for (int i = 0; i < MAX_PLPS; i++) {
        const struct plp_decoder *pd = (const struct plp_decoder *)all->extractors[i];
        if (!pd || !pd->inband)
            continue;
        scheduler_wait(all->scheduler, 0);
        inband_schedule_locate(pd->inband, s->mode, pd->extractor.plp, all->frame, locations);
    }
    signalling_use_inband(s, locations);
}

bool plp_decoders_begin_frame(struct plp_decoders *all, struct signalling *s, int64_t frame,
                              int64_t missed, struct error *err)
{
    all->frame = frame;
    if (s->reconfigured) {
        plp_decoders_end_mode(all, missed);
        if (!configure(all, s, err))
            return false;
    } else if (signalling_wants_inband(s)) {
        locate_by_inband(all, s);
    }
    all->assumed = s->origin == L1_ASSUMED;
    for (int i = 0; i < MAX_PLPS; i++)
        if (all->extractors[i])
            plp_extractor_begin_frame(all->extractors[i], s, missed);
    return true;
}

const bool *plp_decoders_wanted(const struct plp_decoders *all)
{
    return all->wanted;
}

void plp_decoders_take_symbol(struct plp_decoders *all, const struct signalling *s, int l,
                              const any_cell *cells)
{
    plp_extractors_take_symbol(all->extractors, s, l, cells);
}

void plp_decoders_end_frame(struct plp_decoders *all, const struct received_frame *frame)
{
    struct received_frame *copy = NEW(struct received_frame, 1);
    struct plp_job job = {.job = {JOB_MARK, .frame = all->frame}, .data = copy};

    *copy = *frame;
    scheduler_submit(all->scheduler, &job.job);
}

void plp_decoders_end_mode(struct plp_decoders *all, int64_t missed)
{
    for (int i = 0; i < MAX_PLPS; i++)
        if (all->extractors[i] && (missed || all->extractors[i]->cells_missing))
            plp_extractor_break(all->extractors[i], missed);
    close_plps(all);
}

bool plp_decoders_stopped(const struct plp_decoders *all)
{
    return atomic_load(&all->stopped);
}

void plp_decoders_close(struct plp_decoders *all, struct error *err)
{
    close_plps(all);
    scheduler_close(all->scheduler);
    if (err->status == STATUS_OK)
        *err = all->failure;
    for (struct ti_memory *memory = all->memories, *next; memory; memory = next) {
        next = memory->next;
        buffer_free(&memory->cells);
        free(memory);
    }
    for (int i = 0; i < all->decoder_count; i++) {
        free(all->decoders[i].cells);
        free(all->decoders[i].bbframe);
    }
    free(all->decoders);
    free(all);
}
