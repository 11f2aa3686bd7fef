#include "receive/last_attempt.h"

#include <stdlib.h>

#include "bicm/stages.h"

/* Tuned: an attempt costs about as much as four blocks at the threshold. */
enum { BLOCKS_PER_ATTEMPT = 24, FIRST_ATTEMPTS = 2, MOST_SAVED_ATTEMPTS = 8 };

struct last_attempt {
    struct stage_config config;
    struct stage *decoder; /* opened when first needed, with its buffers */
    any_cell *cells;
    uint8_t *bbframe;
    int credit; /* in decoded blocks */
};

struct last_attempt *last_attempt_open(const struct mode *mode, const struct plp *plp,
                                       const struct stage_options *options)
{
    if (options->passes || options->iterations)
        return NULL;
    struct last_attempt *a = NEW(struct last_attempt, 1);
    a->config = (struct stage_config){mode, plp, .options = *options};
    a->config.options.passes = BICM_ID_PASSES;
    a->credit = FIRST_ATTEMPTS * BLOCKS_PER_ATTEMPT;
    return a;
}

void last_attempt_count_decoded(struct last_attempt *a)
{
    if (a)
        a->credit = MIN(a->credit + 1, MOST_SAVED_ATTEMPTS * BLOCKS_PER_ATTEMPT);
}

/* The PLP's first decoder has been opened from the same keys, so this one does not fail. */
static bool open_decoder(struct last_attempt *a)
{
    if (!(a->decoder = block_decoder_stage.open(&a->config, &(struct error){0})))
        return false;
    a->cells = NEW(any_cell, plp_cells(a->config.plp));
    a->bbframe = NEW(uint8_t, a->decoder->out_size);
    return true;
}

void last_attempt_run(struct last_attempt *a, const struct cellil *cellil, int r,
                      const any_cell *cells, uint8_t *bbframe, struct tally *tally)
{
    struct tally again = {0};

    if (!a || a->credit < BLOCKS_PER_ATTEMPT || !(a->decoder || open_decoder(a)))
        return;
    a->credit -= BLOCKS_PER_ATTEMPT;
    cellil_deinterleave(cellil, r, cells, a->cells);
    a->decoder->map(a->decoder, a->cells, a->bbframe, &again);
    tally->iterations += again.iterations;
    if (again.lost_blocks)
        return;
    again.iterations = tally->iterations;
    *tally = again;
    memcpy(bbframe, a->bbframe, a->decoder->out_size);
}

void last_attempt_close(struct last_attempt *a)
{
    if (!a)
        return;
    stage_close(a->decoder);
    free(a->cells);
    free(a->bbframe);
    free(a);
}
