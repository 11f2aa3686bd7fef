#include "frame/framer.h"

#include <stdlib.h>

#include "base/prbs.h"
#include "frame/cell_map.h"
#include "frame/l1_coding.h"

enum { DUMMY_PERIOD = 32767 }; /* of the PRBS that modulates the dummy cells (clause 8.3.8) */

struct framer {
    const struct mode *mode;
    slice_reader *read;
    const void *context;
    struct l1_coder *coder;
    struct tap tap;
    struct cell_map layout;
    cf32 *l1_cells;
    int8_t dummies[DUMMY_PERIOD];
};

struct symbol {
    const struct framer *framer;
    any_cell *cells;
};

struct framer *framer_open(const struct mode *mode, slice_reader *read, const void *context)
{
    struct framer *framer = NEW(struct framer, 1);
    struct geometry g = geometry_of(mode);
    unsigned reg = PRBS_BASEBAND;

    framer->mode = mode;
    framer->read = read;
    framer->context = context;
    framer->coder = l1_coder_open();
    framer->l1_cells = NEW(cf32, g.n_p2 * g.c_p2);
    for (int j = 0; j < DUMMY_PERIOD; j++)
        framer->dummies[j] = prbs_next(&reg) ? -1 : 1;
    return framer;
}

void framer_tap(struct framer *framer, struct tap tap)
{
    framer->tap = tap;
    l1_coder_tap(framer->coder, tap);
}

bool framer_begin(struct framer *framer, const struct l1 *l1, struct l1_bits *bits,
                  struct error *err)
{
    if (!layout_build(&framer->layout, framer->mode, l1->pre.l1_post_size, &l1->current, err))
        return false;
    l1_encode(framer->coder, &l1->pre, framer->layout.g.n_p2, bits, framer->l1_cells);
    tap_cells(&framer->tap, TP_PRE_CELLS, framer->l1_cells, L1_PRE_CELLS);
    tap_cells(&framer->tap, TP_POST_CELLS, framer->l1_cells + L1_PRE_CELLS, l1->pre.l1_post_size);
    return true;
}

static void fill_run(void *context, const struct run *run)
{
    const struct symbol *symbol = context;
    const struct framer *framer = symbol->framer;
    cf32 *cells = (cf32 *)symbol->cells + run->place;

    if (run->plp != RUN_DUMMY) {
        framer->read(framer->context, run->plp, run->offset, run->count,
                     symbol->cells + run->place);
        return;
    }
    for (int done = 0, count; done < run->count; done += count) {
        int phase = (run->offset + done) % DUMMY_PERIOD;
        count = MIN(run->count - done, DUMMY_PERIOD - phase);
        for (int j = 0; j < count; j++)
            cells[done + j] = (cf32){framer->dummies[phase + j], 0};
    }
}

void framer_symbol(const struct framer *framer, int l, any_cell *cells)
{
    const struct geometry *g = &framer->layout.g;

    for (int j = 0; l < g->n_p2 && j < framer->layout.l1_share; j++)
        ((cf32 *)cells)[j] = framer->l1_cells[j * g->n_p2 + l];
    layout_visit(&framer->layout, l, fill_run, &(struct symbol){framer, cells});
    if (g->closing && l == g->l_f - 1)
        memset(cells + g->c_fc, 0, (g->n_fc - g->c_fc) * sizeof *cells);
}

void framer_close(struct framer *framer)
{
    if (!framer)
        return;
    l1_coder_close(framer->coder);
    layout_free(&framer->layout);
    free(framer->l1_cells);
    free(framer);
}
