#include "cli/lite_mix.h"

#include <stdlib.h>

#include "mode/limits.h"
#include "stage/chain.h"
#include "transmit/transmitter.h"

struct lite_mix {
    struct feed feed;
    struct plp_inputs base, lite;
    struct mode *lite_mode;
    struct transmitter *lite_transmitter;
    struct sink lite_frames;
};

/* ---- The two modes ---- */

/* Fixes the keys that give a frame its length, and returns that. */
static int fix_frame_length(struct mode *given, struct error *err)
{
    struct mode *mode = mode_clone(given);
    int samples = 0;

    mode->fef_length = mode->fef_length == AUTO && mode->profile == PROFILE_BASE ? MIN_P1_DISTANCE
                                                                                 : mode->fef_length;
    if (mode_resolve(mode, USES_ALL, err)) {
        given->data_symbols = mode->data_symbols;
        samples = geometry_of(mode).frame_samples;
    }
    mode_free(mode);
    return samples;
}

/* A signal's FEF part is as long as the frames that the other sends between two of its own. */
static bool fit_fef(struct mode *mode, const struct mode *other, int other_samples,
                    struct error *err)
{
    int64_t length = (int64_t)MAX(other->fef_interval, 1) * other_samples;

    if (mode->fef_content != FEF_NULL || mode->fef_file[0])
        return refuse(err,
                      "the FEF parts hold the other signal, so leave out fef-content and fef-file");
    if (length > mode_most_fef_length(mode))
        return refuse(err,
                      "the other signal's frames last more than a FEF part's %.0f ms; lower its "
                      "fef-interval or data-symbols",
                      1000 * mode_max_fef_seconds(mode));
    if (mode->fef_length > 0 && mode->fef_length != length)
        return refuse(
            err, "fef-length = %d is not the %d samples of the other signal's frames; leave it out",
            mode->fef_length, (int)length);
    mode->fef_length = (int)length;
    mode->fef_interval = MAX(mode->fef_interval, 1);
    return true;
}

static bool load_lite(struct mode *lite, const char *name, const struct mode *base,
                      struct error *err)
{
    lite->profile = PROFILE_LITE;
    lite->bandwidth = base->bandwidth;
    if (!mode_load(lite, name, err))
        return false;
    if (lite->profile != PROFILE_LITE || base->profile != PROFILE_BASE)
        return refuse(err, "--lite takes a mode of profile = lite, and -m one of profile = base");
    return lite->bandwidth == base->bandwidth ||
           refuse(err, "the two signals must have one bandwidth");
}

static bool fit_modes(struct cli *cli, struct mode *lite, const char *lite_name)
{
    struct mode *base = cli->unresolved;
    struct error *err = &cli->error;

    if (!load_lite(lite, lite_name, base, err))
        return false;
    int base_samples = fix_frame_length(base, err);
    int lite_samples = base_samples ? fix_frame_length(lite, err) : 0;
    if (base_samples && !(lite_samples && fit_fef(lite, base, base_samples, err) &&
                          mode_resolve(lite, USES_ALL, err) && stages_accept(lite, err))) {
        error_prefix(err, "%s", lite_name);
        return false;
    }
    /* T2_BASE_LITE tells Lite receivers that they can take the base signal too. */
    if (!base->base_lite && !cli_has_setting(cli, "base-lite"))
        base->base_lite = AUTO;
    return base_samples && fit_fef(base, lite, lite_samples, err) && cli_resolve(cli, USES_ALL) &&
           stages_accept(cli->mode, err);
}

/* ---- The feed ---- */

static bool make_lite_frames(struct lite_mix *mix, struct error *err)
{
    mix->lite_frames.held.size = 0;
    for (int i = 0; i < mix->lite_mode->fef_interval; i++) {
        feed_has_input(mix->lite.feed); /* which notes how far the input reaches */
        struct frame_order *order = feed_next_padded(mix->lite.feed, err);
        if (!order || !transmitter_send(mix->lite_transmitter, order, &mix->lite_frames, err))
            return false;
    }
    return true;
}

/* The signal that ends first is padded until the other has ended too. */
static struct frame_order *next_order(struct feed *feed, struct error *err)
{
    struct lite_mix *mix = (struct lite_mix *)feed;
    struct feed *base = mix->base.feed, *lite = mix->lite.feed;

    if (!feed_has_input(base) && !feed_has_input(lite)) {
        base->next(base, err); /* for the failure of an input */
        if (err->status == STATUS_OK)
            lite->next(lite, err);
        return NULL;
    }
    struct frame_order *order = feed_next_padded(base, err);
    if (!order ||
        (mode_fef_after(order->mode, order->l1.current.frame_idx) && !make_lite_frames(mix, err)))
        return NULL;
    order->fef = (const cf32 *)mix->lite_frames.held.data;
    return order;
}

static void close_mix(struct feed *feed)
{
    struct lite_mix *mix = (struct lite_mix *)feed;

    transmitter_close(mix->lite_transmitter);
    plp_inputs_close(&mix->base);
    plp_inputs_close(&mix->lite);
    buffer_free(&mix->lite_frames.held);
    mode_free(mix->lite_mode);
    free(mix);
}

struct feed *lite_mix_open(struct cli *cli, const char *lite_name, enum feed_input kind)
{
    struct lite_mix *mix = NEW(struct lite_mix, 1);
    struct mode *lite = mix->lite_mode = mode_new();

    mix->feed = (struct feed){.next = next_order, .close = close_mix};
    if (fit_modes(cli, lite, lite_name) &&
        cli_check_operand_count(cli, cli->mode->plp_count + lite->plp_count) &&
        cli_open_inputs_of(cli, cli->mode, 0, kind, &mix->base) &&
        cli_open_inputs_of(cli, lite, cli->mode->plp_count, kind, &mix->lite)) {
        mix->lite_transmitter = transmitter_open(cli_threads(cli));
        return &mix->feed;
    }
    close_mix(&mix->feed);
    return NULL;
}
