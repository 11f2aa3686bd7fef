/*
 * The modulator fuses its steps. So each point is the carriers or the finished symbol, as the
 * modulator gives them, with one step more or less.
 */
#include "ofdm/inner_points.h"

#include <stdlib.h>

#include "ofdm/ace_levels.h"
#include "ofdm/fft.h"
#include "ofdm/modulator.h"
#include "stage/test_point.h"

struct inner_stage {
    struct stage stage;
    enum test_point point;
    struct geometry g;
    bool group_2;
    struct modulator *modulator;
    struct ace_levels *ace_levels; /* with ACE only */
    int64_t frame;
    struct dft *dft;
    cf32 *zeros, *bins, *samples;
    struct sink symbol;
};

static void write_miso(const struct inner_stage *s, const cf32 *cells, int count, struct sink *out)
{
    cf32 *encoded = memcpy(sink_append(out, count * sizeof *cells), cells, count * sizeof *cells);

    for (int j = 0; s->group_2 && j < count; j += 2)
        miso_encode(cells + j, encoded + j);
}

static void write_ifft(struct inner_stage *s, int l, const cf32 *cells, struct sink *out)
{
    modulator_carriers(s->modulator, l, cells, &s->symbol);
    const cf32 *carriers = (const cf32 *)s->symbol.held.data;
    float scale = (float)ofdm_scale(&s->g);

    for (int k = 0; k < s->g.k_total; k++)
        s->bins[carrier_bin(&s->g, k)] = cf32_scale(carriers[k], scale);
    dft_run(s->dft, s->bins, s->samples);
    sink_write(out, s->samples, s->g.n_fft * sizeof(cf32));
}

static void write_symbol(struct inner_stage *s, int l, const cf32 *cells, struct sink *out)
{
    s->symbol.held.size = 0;
    if (s->ace_levels)
        ace_levels_of(s->ace_levels, s->frame, l, modulator_ace_levels(s->modulator));
    switch (s->point) {
    case TP_MISO:
        write_miso(s, cells, geometry_symbol_cells(&s->g, l), out);
        break;
    case TP_PILOTS_ALONE:
    case TP_CARRIERS:
        modulator_carriers(s->modulator, l, s->point == TP_CARRIERS ? cells : s->zeros, out);
        break;
    case TP_IFFT:
        write_ifft(s, l, cells, out);
        break;
    case TP_PAPR:
        modulator_symbol(s->modulator, l, cells, NULL, &s->symbol);
        sink_write(out, (const cf32 *)s->symbol.held.data + s->g.guard, s->g.n_fft * sizeof(cf32));
        break;
    default:
        modulator_symbol(s->modulator, l, cells, NULL, out);
    }
}

static bool process_frame(struct stage *stage, const void *in, size_t size, struct sink *out,
                          struct tally *tally, struct error *err)
{
    struct inner_stage *s = (struct inner_stage *)stage;
    const cf32 *cells = in;

    (void)size, (void)tally, (void)err;
    if (s->point == TP_P1)
        modulator_p1(s->modulator, out);
    else
        for (int l = 0; l < s->g.l_f; cells += geometry_symbol_cells(&s->g, l++))
            write_symbol(s, l, cells, out);
    s->frame++;
    return true;
}

static void close_stage(struct stage *stage)
{
    struct inner_stage *s = (struct inner_stage *)stage;

    modulator_close(s->modulator);
    ace_levels_close(s->ace_levels);
    dft_close(s->dft);
    free(s->zeros);
    free(s->bins);
    free(s->samples);
    buffer_free(&s->symbol.held);
    free(s);
}

static struct stage *open_stage(const struct stage_config *config, struct error *err)
{
    struct inner_stage *s = NEW(struct inner_stage, 1);
    struct geometry g = geometry_of(config->mode);

    *s = (struct inner_stage){
        .stage = {g.frame_cells * sizeof(cf32), g.frame_samples * sizeof(cf32),
                  .process = process_frame, .close = close_stage},
        .point = config->options.stop,
        .g = g,
        .group_2 = config->mode->miso == MISO_TX2,
        .modulator = modulator_open(config->mode),
        .dft = dft_open(g.n_fft, DFT_INVERSE),
        .zeros = NEW(cf32, g.k_total),
        .bins = NEW(cf32, g.n_fft),
        .samples = NEW(cf32, g.n_fft),
    };
    if (!config->mode->ace || (s->ace_levels = ace_levels_open(config->mode, err)))
        return &s->stage;
    close_stage(&s->stage);
    return NULL;
}

const struct stage_type ofdm_inner_stage = {
    .name = "ofdm",
    .record = "T2 frame",
    .in = STREAM_CF32,
    .out = STREAM_CF32,
    .uses = USES_OFDM,
    .open = open_stage,
};
