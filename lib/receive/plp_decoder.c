#include "receive/plp_decoder.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "bicm/stages.h"
#include "frame/plp_extractor.h"
#include "interleave/timeil.h"
#include "mode/rules.h"
#include "receive/decoder_scheduler.h"

/* PLPs that span frames hold their cells for long, and L1 can announce hundreds of them. */
enum { MOST_HELD_CELLS = 1 << 24 };
enum { BACKLOG_CELLS = 3 * TI_MEMORY };

/* The memory of one TI block. Each decoded BBFRAME takes the place of its own cells. */
struct store {
    struct buffer cells;
    int64_t free_after; /* the count of jobs that must have been retired */
    struct store *next;
};

struct lane {
    struct plp_extractor track;
    struct plp_decoders *lanes;
    struct cellil *cellil;
    struct lane_decoder {
        struct stage_config config;
        struct stage *stage;
    } * decoders;

    struct ti_block ti;  /* being gathered */
    struct store *store; /* for it, or NULL before its first cell */
    int gathered;        /* cells */
};

struct decoder {
    struct plp_decoders *lanes;
    bool interrupted;
    any_cell *cells;
    uint8_t *bbframe;
};

struct lane_job {
    struct decoder_job job;
    struct lane *lane; /* NULL for the end of a frame, and for L1 */
    any_cell *cells;   /* NULL for a gap */
    int r;             /* the block's place in its TI block */
    struct tally tally;
    void (*read_l1)(void *context);
    void *data; /* that context, or the struct received_frame */
};

struct plp_decoders {
    struct stage_options options;
    const struct receiver_client *client;
    struct scheduler *scheduler;
    struct decoder *decoders;
    int decoder_count;
    struct plp_extractor *tracks[MAX_PLPS];
    struct store *stores;
    int64_t frame;
    atomic_bool stopped;
    struct error failure; /* the client's */
};

/* ---- On the decoders' threads ---- */

static bool is_interrupted(struct decoder *decoder, bool before_iteration)
{
    struct plp_decoders *lanes = decoder->lanes;

    return decoder->interrupted = scheduler_interrupts(
               lanes->scheduler, (int)(decoder - lanes->decoders), before_iteration);
}

static bool interrupt_decoding(void *decoder)
{
    return is_interrupted(decoder, true);
}

static bool interrupt_demapping(void *decoder)
{
    return is_interrupted(decoder, false);
}

static void run_job(void *context, struct decoder_job *base, int index)
{
    struct plp_decoders *lanes = context;
    struct lane_job *job = (struct lane_job *)base;
    struct decoder *decoder = &lanes->decoders[index];

    if (base->kind == JOB_L1) {
        job->read_l1(job->data);
        return;
    }
    if (plp_decoders_stopped(lanes))
        return;
    struct stage *stage = job->lane->decoders[index].stage;
    job->tally = (struct tally){0};
    decoder->interrupted = false;
    cellil_deinterleave(job->lane->cellil, job->r, job->cells, decoder->cells);
    stage->map(stage, decoder->cells, decoder->bbframe, &job->tally);
    if (!decoder->interrupted)
        memcpy(job->cells, decoder->bbframe, stage->out_size);
}

static bool deliver(struct plp_decoders *lanes, const struct lane_job *job)
{
    const struct receiver_client *client = lanes->client;

    if (!job->lane)
        return client->frame(client->context, job->data, &lanes->failure);
    struct received_block block = {job->lane->track.plp, job->job.frame,
                                   (const uint8_t *)job->cells, job->tally};
    return client->block(client->context, &block, &lanes->failure);
}

static void retire_job(void *context, struct decoder_job *base)
{
    struct plp_decoders *lanes = context;
    struct lane_job *job = (struct lane_job *)base;

    if (!plp_decoders_stopped(lanes) && !deliver(lanes, job))
        atomic_store(&lanes->stopped, true);
    free(job->data);
}

/* ---- Gathering ---- */

static struct store *take_store(struct plp_decoders *lanes, size_t size)
{
    int64_t retired = scheduler_wait(lanes->scheduler, SCHEDULER_DEPTH);
    struct store **link = &lanes->stores;

    while (*link && (*link)->free_after > retired)
        link = &(*link)->next;
    if (!*link)
        *link = NEW(struct store, 1);
    (*link)->free_after = INT64_MAX;
    buffer_reserve(&(*link)->cells, size);
    return *link;
}

static void submit_ti_block(struct lane *lane)
{
    const struct plp *plp = lane->track.plp;
    struct plp_decoders *lanes = lane->lanes;
    struct lane_job job = {
        .job = {plp->type == PLP_COMMON ? JOB_COMMON : JOB_PLP, lanes->frame, plp->id, 0},
        .lane = lane,
    };

    /* The backlog keeps the decoders busy while the next frame is demodulated, and bounds memory.
     */
    scheduler_wait(lanes->scheduler, MAX(lane->ti.count, BACKLOG_CELLS / plp_cells(plp)));
    for (job.r = 0; job.r < lane->ti.count; job.r++) {
        job.job.block = lane->ti.first + job.r;
        job.cells = (any_cell *)lane->store->cells.data + job.r * plp_cells(plp);
        lane->store->free_after = scheduler_submit(lanes->scheduler, &job.job);
    }
    lane->store = NULL;
}

static void on_begin(struct plp_extractor *track, int blocks)
{
    (void)blocks;
    ((struct lane *)track)->ti = (struct ti_block){0};
}

static void begin_ti_block(struct lane *lane)
{
    const struct plp_extractor *track = &lane->track;

    lane->ti = ti_block_of(track->plp, track->blocks, lane->ti.first + lane->ti.count);
    lane->store =
        take_store(lane->lanes, sizeof(any_cell) * lane->ti.count * plp_cells(track->plp));
    lane->gathered = 0;
}

static void on_cells(struct plp_extractor *track, const any_cell *cells, int count)
{
    static const any_cell erased[1024];
    struct lane *lane = (struct lane *)track;

    for (int done = 0, piece; done < count; done += piece) {
        if (!lane->store)
            begin_ti_block(lane);
        int size = lane->ti.count * plp_cells(track->plp);
        piece = MIN(count - done, size - lane->gathered);
        piece = cells ? piece : MIN(piece, COUNT_OF(erased));
        timeil_write(track->plp, lane->ti.count, (any_cell *)lane->store->cells.data,
                     lane->gathered, piece, cells ? cells + done : erased);
        lane->gathered += piece;
        if (lane->gathered == size)
            submit_ti_block(lane);
    }
}

static void on_gap(struct plp_extractor *track, int blocks)
{
    struct lane *lane = (struct lane *)track;
    struct lane_job job = {
        .job = {JOB_MARK, lane->lanes->frame, 0, 0},
        .lane = lane,
        .tally = {.blocks = blocks, .lost_blocks = blocks},
    };

    scheduler_submit(lane->lanes->scheduler, &job.job);
}

/* ---- Lanes ---- */

static bool open_lane(struct plp_decoders *lanes, const struct mode *mode, int index,
                      struct error *err)
{
    struct lane *lane = NEW(struct lane, 1);
    const struct plp *plp = &mode->plps[index];

    lanes->tracks[index] = &lane->track;
    lane->track = (struct plp_extractor){plp, index, on_begin, on_cells, .gap = on_gap};
    lane->lanes = lanes;
    lane->cellil = cellil_open(plp_cells(plp));
    lane->decoders = NEW(struct lane_decoder, lanes->decoder_count);
    for (int i = 0; i < lanes->decoder_count; i++) {
        struct lane_decoder *d = &lane->decoders[i];
        d->config = (struct stage_config){mode,
                                          plp,
                                          lanes->options,
                                          interrupt_decoding,
                                          interrupt_demapping,
                                          &lanes->decoders[i]};
        if (!(d->stage = block_decoder_stage.open(&d->config, err)))
            return false;
    }
    return true;
}

static void close_lane(struct plp_decoders *lanes, struct lane *lane)
{
    if (lane->store)
        lane->store->free_after = 0;
    for (int i = 0; i < lanes->decoder_count; i++)
        stage_close(lane->decoders[i].stage);
    free(lane->decoders);
    cellil_close(lane->cellil);
    free(lane);
}

/* `broken`: the streams do not go on in the next mode. */
static void close_lanes(struct plp_decoders *lanes, bool broken)
{
    for (int i = 0; i < MAX_PLPS; i++)
        if (lanes->tracks[i] && (broken || lanes->tracks[i]->cells_owed))
            on_gap(lanes->tracks[i], 0);
    scheduler_wait(lanes->scheduler, 0);
    for (int i = 0; i < MAX_PLPS; i++) {
        if (lanes->tracks[i])
            close_lane(lanes, (struct lane *)lanes->tracks[i]);
        lanes->tracks[i] = NULL;
    }
}

static bool configure(struct plp_decoders *lanes, const struct signalling *s, struct error *err)
{
    const struct mode *mode = s->mode;
    bool wanted[MAX_PLPS] = {0};
    int64_t held = 0;

    if (plp_decoders_stopped(lanes) ||
        !lanes->client->configure(lanes->client->context, s, wanted, err))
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
        if (wanted[i] && !open_lane(lanes, mode, i, err))
            return false;
    return true;
}

struct plp_decoders *plp_decoders_open(const struct receiver_settings *settings,
                                       const struct receiver_client *client)
{
    struct plp_decoders *lanes = NEW(struct plp_decoders, 1);
    struct scheduler_settings scheduling = {
        .decoders = settings->decoders ? settings->decoders : MAX(settings->threads, 1) - 1,
        .caller_decodes = !settings->decoders,
        .job_size = sizeof(struct lane_job),
        .trace = settings->trace,
        .context = lanes,
        .run = run_job,
        .retire = retire_job,
    };

    lanes->options = settings->options;
    lanes->client = client;
    lanes->decoder_count = scheduling.decoders + scheduling.caller_decodes;
    lanes->decoders = NEW(struct decoder, lanes->decoder_count);
    for (int i = 0; i < lanes->decoder_count; i++)
        lanes->decoders[i] = (struct decoder){lanes, false, NEW(any_cell, FEC_NORMAL / 2),
                                              NEW(uint8_t, FEC_NORMAL / 8)};
    lanes->scheduler = scheduler_open(&scheduling);
    return lanes;
}

struct parallel_for *plp_decoders_parallel_for(struct plp_decoders *lanes)
{
    return scheduler_parallel_for(lanes->scheduler);
}

void plp_decoders_run_l1(struct plp_decoders *lanes, int64_t frame, void (*read)(void *context),
                         void *context)
{
    struct lane_job job = {.job = {JOB_L1, frame, 0, 0}, .read_l1 = read, .data = context};

    scheduler_run_l1(lanes->scheduler, &job.job);
}

bool plp_decoders_begin_frame(struct plp_decoders *lanes, const struct signalling *s,
                              const struct demod_frame *frame, int64_t missed, struct error *err)
{
    lanes->frame = frame->number;
    if (s->reconfigured) {
        close_lanes(lanes, !(frame->follows && s->follows));
        if (!configure(lanes, s, err))
            return false;
    }
    for (int i = 0; i < MAX_PLPS; i++)
        if (lanes->tracks[i])
            plp_extractor_begin_frame(lanes->tracks[i], s, frame->follows, missed);
    return true;
}

void plp_decoders_take_symbol(struct plp_decoders *lanes, const struct signalling *s, int l,
                              const any_cell *cells)
{
    plp_extractors_take_symbol(lanes->tracks, s, l, cells);
}

void plp_decoders_end_frame(struct plp_decoders *lanes, const struct received_frame *frame)
{
    struct received_frame *copy = NEW(struct received_frame, 1);
    struct lane_job job = {.job = {JOB_MARK, lanes->frame, 0, 0}, .data = copy};

    *copy = *frame;
    scheduler_submit(lanes->scheduler, &job.job);
}

void plp_decoders_clear(struct plp_decoders *lanes)
{
    close_lanes(lanes, true);
}

bool plp_decoders_stopped(const struct plp_decoders *lanes)
{
    return atomic_load(&lanes->stopped);
}

void plp_decoders_close(struct plp_decoders *lanes, struct error *err)
{
    plp_decoders_clear(lanes);
    scheduler_close(lanes->scheduler);
    if (err->status == STATUS_OK)
        *err = lanes->failure;
    for (struct store *store = lanes->stores, *next; store; store = next) {
        next = store->next;
        buffer_free(&store->cells);
        free(store);
    }
    for (int i = 0; i < lanes->decoder_count; i++) {
        free(lanes->decoders[i].cells);
        free(lanes->decoders[i].bbframe);
    }
    free(lanes->decoders);
    free(lanes);
}
