#include "bicm/iq_interleaver.h"

#include <stdlib.h>

#include "base/rng.h"
#include "stream/cell_kernels.h"

/* The bits of a cell that belong to I. */
static const uint64_t cf32_re = 0x00000000FFFFFFFF, soft_re = 0x0000FFFF0000FFFF;

static int *split_sources(int cells)
{
    int *sources = NEW(int, 2 * cells);

    for (int i = 0; i < cells; i++) {
        sources[i] = 2 * i;
        sources[cells + i] = 2 * i + 1;
    }
    return sources;
}

static void swap(int *a, int *b)
{
    int kept = *a;

    *a = *b;
    *b = kept;
}

static int *random_sources(int cells, uint64_t seed)
{
    struct rng rng = rng_seeded(seed, 0);
    int *sources = split_sources(cells);

    for (int i = 2 * cells - 1; i > 0; i--)
        swap(&sources[i], &sources[rng_below(&rng, i + 1)]);

    /*
     * A cell with both values of one point swaps one with the next cell; then neither has a pair.
     */
    for (int i = 0; i < cells; i++)
        if (sources[2 * i] / 2 == sources[2 * i + 1] / 2)
            swap(&sources[2 * i + 1], &sources[(2 * i + 2) % (2 * cells)]);
    return sources;
}

bool check_no_grid_placement(const struct plp *plp, struct error *err)
{
    return !is_grid_placement(plp) ||
           refuse(err, "iq-interleave = carriers, carrier-sets or symbols needs the stage tools; "
                       "see symil(1)");
}

void iq_interleaver_init(struct iq_interleaver *self, struct iq_interleave kind, int cells)
{
    *self = (struct iq_interleaver){.cells = cells};
    if (kind.kind == IQ_DELAY_Q)
        self->delay_im = (int)(kind.value % cells);
    else if (kind.kind == IQ_DELAY_I)
        self->delay_re = (int)(kind.value % cells);
    else if (kind.kind == IQ_SPLIT)
        self->sources = split_sources(cells);
    else if (kind.kind == IQ_RANDOM)
        self->sources = random_sources(cells, (uint64_t)kind.value);
}

void iq_interleaver_free(struct iq_interleaver *self)
{
    free(self->sources);
}

bool iq_interleaver_moves(const struct iq_interleaver *self)
{
    return self->sources || self->delay_re || self->delay_im;
}

static void delay(const struct iq_interleaver *self, bool undo, uint64_t re, const any_cell *in,
                  any_cell *out)
{
    const struct cell_kernels *kernels = cell_kernels(cpu_level());
    uint64_t mask = self->delay_re ? re : ~re;
    int by = self->delay_re + self->delay_im, wrapped = undo ? self->cells - by : by;

    kernels->blend(in, in + self->cells - wrapped, mask, wrapped, out);
    kernels->blend(in + wrapped, in, mask, self->cells - wrapped, out + wrapped);
}

void iq_interleave(const struct iq_interleaver *self, const cf32 *in, cf32 *out)
{
    if (!self->sources) {
        delay(self, false, cf32_re, (const any_cell *)in, (any_cell *)out);
        return;
    }
    for (int i = 0; i < 2 * self->cells; i++)
        ((float *)out)[i] = ((const float *)in)[self->sources[i]];
}

void iq_deinterleave(const struct iq_interleaver *self, const cf32 *in, cf32 *out)
{
    if (!self->sources) {
        delay(self, true, cf32_re, (const any_cell *)in, (any_cell *)out);
        return;
    }
    for (int i = 0; i < 2 * self->cells; i++)
        ((float *)out)[self->sources[i]] = ((const float *)in)[i];
}

/* Among the float16 values of a block of soft cells. The value's weight lies two further on. */
static int half_index(int value)
{
    return 2 * value - (value & 1);
}

void iq_deinterleave_soft(const struct iq_interleaver *self, const soft *in, soft *out)
{
    if (!self->sources) {
        delay(self, true, soft_re, (const any_cell *)in, (any_cell *)out);
        return;
    }
    for (int i = 0; i < 2 * self->cells; i++) {
        const half *from = (const half *)in + half_index(i);
        half *to = (half *)out + half_index(self->sources[i]);
        to[0] = from[0];
        to[2] = from[2];
    }
}
