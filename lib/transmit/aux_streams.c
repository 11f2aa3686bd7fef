#include "transmit/aux_streams.h"

#include <math.h>
#include <stdlib.h>

#include "base/prbs.h"
#include "stream/cf32_loop.h"

#define T_CELL_POWER (4.0 / 3)

enum { B_CELL_SPACING = 4, PRBS_PERIOD = 32767 };

struct aux_streams {
    const struct mode *mode;
    struct cf32_loop *file;
    cf32 *cells;
};

struct aux_streams *aux_streams_open(const struct mode *mode, struct error *err)
{
    struct cf32_loop *file = NULL;

    if (mode->aux_cells && !(file = cf32_loop_open(mode->aux_file, err)))
        return NULL;
    struct aux_streams *aux = NEW(struct aux_streams, 1);
    *aux = (struct aux_streams){mode, file, NEW(cf32, mode_aux_cells(mode))};
    return aux;
}

/*
 * Every fourth cell is a B cell. The others form M = 3 (P + 1) groups of N = 2^Q, which move on by
 * one group in each frame. A transmitter sends T cells in its own group, and zeros in the rest.
 */
static bool is_t_cell(const struct mode *mode, int i, int turn)
{
    int n = 1 << mode->aux_q, m = 3 * (mode->aux_p + 1), j = i - i / B_CELL_SPACING - 1;

    return i % B_CELL_SPACING && j / n == (mode->aux_transmitter + turn) % m;
}

/* Cells `first` to `end` lie in one symbol. Its B cells bring their mean power up to 1. */
static void fill_signature(const struct mode *mode, int turn, int first, int end, unsigned *reg,
                           cf32 *cells)
{
    int t_cells = 0, b_cells = 0;

    for (int i = first; i < end; i++) {
        t_cells += is_t_cell(mode, i, turn);
        b_cells += i % B_CELL_SPACING == 0;
    }
    double b_power = fmax(end - first - T_CELL_POWER * t_cells, 0) / MAX(b_cells, 1);
    for (int i = first; i < end; i++) {
        double power = i % B_CELL_SPACING == 0    ? b_power
                       : is_t_cell(mode, i, turn) ? T_CELL_POWER
                                                  : 0;
        cells[i] = (cf32){(float)(prbs_next(reg) ? -sqrt(power) : sqrt(power)), 0};
    }
}

static void make_signature(const struct mode *mode, int64_t f, int address, cf32 *cells)
{
    struct geometry g = geometry_of(mode);
    int count = mode_tx_sig_cells(mode), turn = (int)(f % (mode->aux_r + 1));
    int l1_share = mode_l1_share(mode);
    unsigned reg = PRBS_BASEBAND;

    for (int64_t skip = (int64_t)turn * count % PRBS_PERIOD; skip > 0; skip--)
        prbs_next(&reg);
    /* `end` is that of symbol l, counted from the stream's first cell. */
    for (int l = 0, first = 0, end = -address; first < count; l++) {
        end += geometry_symbol_cells(&g, l) - (l < g.n_p2 ? l1_share : 0);
        if (end <= first)
            continue;
        fill_signature(mode, turn, first, MIN(end, count), &reg, cells);
        first = end;
    }
}

const cf32 *aux_streams_next(struct aux_streams *aux, int64_t f, const struct schedule *schedule,
                             struct error *err)
{
    const struct mode *mode = aux->mode;
    cf32 *from_file = aux->cells + mode_tx_sig_cells(mode);

    if (mode->aux_stream == AUX_TX_SIG)
        make_signature(mode, f, schedule_end(mode, schedule), aux->cells);
    return !aux->file || cf32_loop_read(aux->file, from_file, mode->aux_cells, err) ? aux->cells
                                                                                    : NULL;
}

void aux_streams_close(struct aux_streams *aux)
{
    if (!aux)
        return;
    cf32_loop_close(aux->file);
    free(aux->cells);
    free(aux);
}
