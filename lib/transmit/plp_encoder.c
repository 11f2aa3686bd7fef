#include "transmit/plp_encoder.h"

#include <stdlib.h>

#include "bicm/stages.h"
#include "interleave/timeil.h"

struct plp_encoder {
    struct stage_config config;
    struct stage *coder;
    struct cellil *cellil;
    any_cell *cells;
};

struct plp_encoder *plp_encoder_open(const struct mode *mode, const struct plp *plp,
                                     struct error *err)
{
    struct plp_encoder *e = NEW(struct plp_encoder, 1);

    e->config = (struct stage_config){.mode = mode, .plp = plp};
    e->cellil = cellil_open(plp_cells(plp));
    e->cells = NEW(any_cell, plp_cells(plp));
    if ((e->coder = block_encoder_stage.open(&e->config, err)))
        return e;
    plp_encoder_close(e);
    return NULL;
}

void plp_encode(struct plp_encoder *e, const uint8_t *bbframes, int blocks, int block,
                any_cell *memory)
{
    const struct plp *plp = e->config.plp;

    e->coder->map(e->coder, bbframes + block * e->coder->in_size, e->cells, &(struct tally){0});
    cellil_interleave(e->cellil, block - ti_block_of(plp, blocks, block).first, e->cells,
                      memory + block * plp_cells(plp));
}

void plp_encoder_close(struct plp_encoder *e)
{
    if (!e)
        return;
    stage_close(e->coder);
    cellil_close(e->cellil);
    free(e->cells);
    free(e);
}
