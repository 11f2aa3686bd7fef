#include "ofdm/ofdm.h"

#include <stdlib.h>

#include "ofdm/modulator.h"

struct ofdm {
    struct stage stage;
    const struct mode *mode;
    struct geometry g;
    struct modulator *modulator;
    int64_t frame;
};

static bool ofdm_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                         struct tally *tally, struct error *err)
{
    struct ofdm *s = (struct ofdm *)stage;
    const cf32 *cells = in;

    (void)size, (void)tally, (void)err;
    modulator_p1(s->modulator, out);
    for (int l = 0; l < s->g.l_f; cells += geometry_symbol_cells(&s->g, l++))
        modulator_symbol(s->modulator, l, cells, NULL, out);
    modulator_fef(s->modulator, mode_fef_after(s->mode, s->frame++), out);
    return true;
}

static void ofdm_close(struct stage *stage)
{
    modulator_close(((struct ofdm *)stage)->modulator);
    free(stage);
}

static struct stage *ofdm_open(const struct stage_config *config, struct error *err)
{
    struct ofdm *s = NEW(struct ofdm, 1);

    (void)err;
    s->mode = config->mode;
    s->g = geometry_of(s->mode);
    s->modulator = modulator_open(s->mode);
    s->stage = (struct stage){
        .in_size = s->g.frame_cells * sizeof(cf32),
        .out_size = s->g.frame_samples * sizeof(cf32),
        .process = ofdm_process,
        .close = ofdm_close,
    };
    return &s->stage;
}

const struct stage_type ofdm_stage = {
    .name = "ofdm",
    .record = "T2 frame",
    .in = STREAM_CF32,
    .out = STREAM_CF32,
    .uses = USES_OFDM,
    .open = ofdm_open,
};
