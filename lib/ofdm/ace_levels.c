#include "ofdm/ace_levels.h"

#include <stdlib.h>

#include "frame/framer.h"
#include "frame/l1_builder.h"
#include "interleave/symil.h"
#include "mode/rules.h"

struct ace_levels {
    const struct mode *mode;
    struct geometry g;
    struct framer *framer;
    struct symil *symil;
    int64_t f; /* that the framer has begun */
    struct l1 l1;
    struct l1_bits bits;
    float *in_frame_order;
};

struct ace_levels *ace_levels_open(const struct mode *mode, struct error *err)
{
    struct symil *symil = mode_check(mode, USES_ALL, err) ? symil_open(mode, err) : NULL;

    if (!symil)
        return NULL;
    struct ace_levels *source = NEW(struct ace_levels, 1);
    source->mode = mode;
    source->g = geometry_of(mode);
    source->framer = framer_open(mode, NULL, NULL);
    source->symil = symil;
    source->f = -1;
    source->in_frame_order = NEW(float, source->g.k_total);
    l1_from_mode(&source->l1, mode);
    return source;
}

void ace_levels_of(struct ace_levels *source, int64_t f, int l, float *levels)
{
    const struct mode *mode = source->mode;
    int count = geometry_symbol_cells(&source->g, l);
    const uint16_t *origins = symil_origins(source->symil, l, count);

    if (f != source->f) {
        struct extra_cells extra = {mode->l1_bias_cells, .aux_count = mode_aux_cells(mode)};
        l1_schedule_frame(&source->l1, mode, source->f = f);
        /* A legal mode's own schedule cannot fail. */
        framer_begin(source->framer, &source->l1, &source->bits, &extra, &(struct error){0});
    }
    framer_ace_levels(source->framer, l, source->in_frame_order);
    for (int j = 0; j < count; j++)
        levels[j] = source->in_frame_order[origins[j]];
}

void ace_levels_close(struct ace_levels *source)
{
    if (!source)
        return;
    framer_close(source->framer);
    symil_close(source->symil);
    free(source->in_frame_order);
    free(source);
}
