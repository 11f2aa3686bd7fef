#include "ofdm/ofdm.h"

#include <stdlib.h>

#include "ofdm/ace_levels.h"
#include "ofdm/fef.h"
#include "ofdm/modulator.h"

struct ofdm {
    struct stage stage;
    const struct mode *mode;
    struct geometry g;
    struct modulator *modulator;
    struct ace_levels *ace_levels; /* with ACE only */
    struct fef *fef;
    int64_t frame;
};

static bool ofdm_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                         struct tally *tally, struct error *err)
{
    struct ofdm *s = (struct ofdm *)stage;
    const cf32 *cells = in;

    (void)size, (void)tally;
    modulator_p1(s->modulator, out);
    for (int l = 0; l < s->g.l_f; cells += geometry_symbol_cells(&s->g, l++)) {
        if (s->ace_levels)
            ace_levels_of(s->ace_levels, s->frame, l, modulator_ace_levels(s->modulator));
        modulator_symbol(s->modulator, l, cells, NULL, out);
    }
    return fef_write(s->fef, (int)(s->frame++ % s->mode->frames), out, err);
}

static void ofdm_close(struct stage *stage)
{
    struct ofdm *s = (struct ofdm *)stage;

    modulator_close(s->modulator);
    ace_levels_close(s->ace_levels);
    fef_close(s->fef);
    free(s);
}

static struct stage *ofdm_open(const struct stage_config *config, struct error *err)
{
    struct ofdm *s = NEW(struct ofdm, 1);

    s->mode = config->mode;
    s->g = geometry_of(s->mode);
    s->modulator = modulator_open(s->mode);
    s->stage = (struct stage){
        .in_size = s->g.frame_cells * sizeof(cf32),
        .out_size = s->g.frame_samples * sizeof(cf32),
        .process = ofdm_process,
        .close = ofdm_close,
    };
    if ((s->fef = fef_open(s->mode, err)) &&
        (!s->mode->ace || (s->ace_levels = ace_levels_open(s->mode, err))))
        return &s->stage;
    ofdm_close(&s->stage);
    return NULL;
}

const struct stage_type ofdm_stage = {
    .name = "ofdm",
    .record = "T2 frame",
    .in = STREAM_CF32,
    .out = STREAM_CF32,
    .uses = USES_OFDM,
    .open = ofdm_open,
};
