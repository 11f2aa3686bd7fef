#include "analyser/reference_cells.h"

#include <stdlib.h>

#include "base/bits.h"
#include "bicm/demapper.h"
#include "bicm/iq_interleaver.h"
#include "bicm/mapper.h"
#include "bicm/stages.h"
#include "interleave/timeil.h"

/* Any will do that keeps the LLRs of 256-QAM from rounding to 0. */
#define DECISION_WEIGHT 4096.0F
#define OVERCONFIDENT 2.0 /* tuned: error power over what the pilots let the receiver expect */

/* The interleavers move 8-byte cells, and so can move the addresses of cells as well. */
union address {
    any_cell bits;
    struct observed_cell *cell; /* NULL: in a frame that is not held */
};

struct reference_coder {
    struct stage_config config;
    int index, cells;
    struct modulation modulation;
    struct iq_interleaver iq;
    struct cellil *cellil;
    struct stage *encoder, *decoder; /* the decoder is made at its first use */
    struct demapper *demapper;
    struct mapper *mapper;

    int blocks;
    struct buffer on_air, memory; /* addresses, before the time deinterleaver and after it */
    union address *addresses;     /* of one block, as are the following */
    soft *received, *points, *reweighted;
    cf32 *decided, *sent;
    int8_t llrs[FEC_NORMAL];
    uint8_t bits[FEC_NORMAL / 8];
};

struct reference_coder *reference_coder_open(const struct mode *mode, const struct plp *plp,
                                             struct error *err)
{
    struct reference_coder *c = NEW(struct reference_coder, 1);

    c->config = (struct stage_config){.mode = mode, .plp = plp};
    if (!modulation_of(plp, &c->modulation, err) ||
        !(c->encoder = block_encoder_stage.open(&c->config, err))) {
        free(c);
        return NULL;
    }
    c->index = (int)(plp - mode->plps);
    c->cells = plp_cells(plp);
    iq_interleaver_init(&c->iq, plp->iq_interleave, c->cells);
    c->cellil = cellil_open(c->cells);
    c->demapper = demapper_open(&c->modulation, DEMAP_QUICK);
    c->mapper = mapper_new(&c->modulation.alphabet);
    rotate_cells(c->mapper->points, c->modulation.alphabet.size, c->modulation.degrees,
                 c->mapper->points);
    c->addresses = NEW(union address, c->cells);
    c->received = NEW(soft, c->cells);
    c->points = NEW(soft, c->cells);
    c->reweighted = NEW(soft, c->cells);
    c->decided = NEW(cf32, c->cells);
    c->sent = NEW(cf32, c->cells);
    return c;
}

void reference_coder_close(struct reference_coder *c)
{
    if (!c)
        return;
    iq_interleaver_free(&c->iq);
    cellil_close(c->cellil);
    stage_close(c->encoder);
    stage_close(c->decoder);
    demapper_close(c->demapper);
    buffer_free(&c->on_air);
    buffer_free(&c->memory);
    void *arrays[] = {c->mapper,     c->addresses, c->received, c->points,
                      c->reweighted, c->decided,   c->sent,     c};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
}

/* ---- Where the cells of a block lie ---- */

static void list_slice(const struct reference_coder *c, struct observed_frame *frame,
                       union address *slice)
{
    int count;
    const struct run *runs = observed_frame_runs(frame, &count);

    if (frame->received.schedule.plps[c->index].blocks != c->blocks)
        return;
    for (const struct run *run = runs; run < runs + count; run++)
        for (int i = 0; run->plp == c->index && i < run->count; i++)
            slice[run->offset + i].cell = &frame->cells[run->place + i];
}

void reference_coder_locate(struct reference_coder *c, struct observed_frame *first,
                            const struct observed_frame *last)
{
    const struct plp *plp = c->config.plp;

    c->blocks = last->received.schedule.plps[c->index].blocks;
    size_t size = sizeof(union address) * c->blocks * c->cells;
    union address *on_air = memset(buffer_reserve(&c->on_air, size), 0, size);
    any_cell *memory = buffer_reserve(&c->memory, size);

    for (struct observed_frame *frame = first; frame != last->next; frame = frame->next) {
        int64_t age = last->received.frame.number - frame->received.frame.number;
        int64_t slice = plp->ti_frames - 1 - age / plp->frame_interval;
        if (age >= 0 && slice >= 0 && age % plp->frame_interval == 0)
            list_slice(c, frame, on_air + slice * plp_slice_cells(plp, c->blocks));
    }
    for (struct ti_block ti = {0}; ti.first + ti.count < c->blocks;) {
        ti = ti_block_of(plp, c->blocks, ti.first + ti.count);
        timeil_write(plp, ti.count, memory + ti.first * c->cells, 0, ti.count * c->cells,
                     &on_air[ti.first * c->cells].bits);
    }
}

static void gather_block(struct reference_coder *c, int block)
{
    int r = block - ti_block_of(c->config.plp, c->blocks, block).first;

    cellil_deinterleave(c->cellil, r, (const any_cell *)c->memory.data + block * c->cells,
                        &c->addresses->bits);
    for (int i = 0; i < c->cells; i++)
        c->received[i] = c->addresses[i].cell ? c->addresses[i].cell->received : (soft){0};
    iq_deinterleave_soft(&c->iq, c->received, c->points);
}

/* ---- A block that was lost ---- */

/* The signs of max-log LLRs at equal weights are the label of the nearest point. */
static void decide(struct reference_coder *c)
{
    for (int i = 0; i < c->cells; i++)
        c->reweighted[i] = soft_cell(cell_value(c->points[i]), DECISION_WEIGHT);
    demap(c->demapper, METRIC_MAX_LOG, c->reweighted, c->llrs);
    for (int i = 0; i < c->config.plp->fec; i++)
        bit_put(c->bits, i, c->llrs[i] < 0);
    map_cells(c->mapper, c->bits, c->cells, c->decided);
    for (int i = 0; i < c->cells; i++)
        if (!c->points[i].weight_re || !c->points[i].weight_im)
            c->decided[i] = (cf32){NAN, NAN};
    iq_interleave(&c->iq, c->decided, c->sent);
}

/*
 * A fault that spares the pilots misleads the receiver about the noise and the gain of the cells,
 * and decisions would understate it. Such a block is decoded again, into c->bits, with both taken
 * from the cells themselves.
 */
static bool decode_by_own_errors(struct reference_coder *c)
{
    double misfit = 0, energy = 0, weights = 0, count = 0;
    struct tally tally = {0};

    for (int i = 0; i < c->cells; i++) {
        double weight = half_to_float(c->received[i].weight_re);
        double error = cf32_power(cf32_sub(cell_value(c->received[i]), c->sent[i]));
        if (isnan(error))
            continue;
        misfit += weight * error / 2;
        energy += weight * cf32_power(cell_value(c->received[i]));
        weights += weight;
        count++;
    }
    if (!(misfit > OVERCONFIDENT * count && energy > 0))
        return false;
    float gain = (float)sqrt(weights / energy), scale = (float)(count / misfit);
    for (int i = 0; i < c->cells; i++)
        c->reweighted[i] = soft_cell(cf32_scale(cell_value(c->received[i]), gain),
                                     scale * half_to_float(c->received[i].weight_re));
    if (!c->decoder && !(c->decoder = block_decoder_stage.open(&c->config, &(struct error){0})))
        return false;
    c->decoder->map(c->decoder, c->reweighted, c->bits, &tally);
    return !tally.lost_blocks;
}

struct reference_block reference_coder_fill(struct reference_coder *c, int block,
                                            const uint8_t *bbframe)
{
    gather_block(c, block);
    if (!bbframe) {
        decide(c);
        bbframe = decode_by_own_errors(c) ? c->bits : NULL;
    }
    if (bbframe)
        c->encoder->map(c->encoder, bbframe, c->sent, &(struct tally){0});
    for (int i = 0; i < c->cells; i++)
        if (c->received[i].weight_re && !isnan(c->sent[i].im))
            c->addresses[i].cell->sent = c->sent[i];
    return (struct reference_block){bbframe != NULL, c->received, c->sent, c->points};
}
