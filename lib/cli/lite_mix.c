#include "cli/lite_mix.h"

#include <stdlib.h>

#include "mode/conformance.h"
#include "mode/rules.h"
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

enum { BASE, LITE, PROFILES };
enum { MAX_SHORTENINGS = 12 }; /* of both frames together; tuned */

/* Fixes data-symbols, and returns the samples of a frame; 0 for a mode that is refused. */
static int fix_frame_length(struct mode *given, int shortenings, struct error *err)
{
    struct mode *mode = mode_clone(given);
    int samples = 0;

    mode_fill_defaults(mode);
    for (int i = 0; i < shortenings; i++)
        mode->data_symbols = mode_shorter_data_symbols(mode);
    if (mode_check(mode, USES_OFDM, err)) {
        given->data_symbols = mode->data_symbols;
        samples = geometry_of(mode).frame_samples;
    }
    mode_free(mode);
    return samples;
}

/* As in mode_resolve(), blocks that are given keep their frame. */
static bool may_shorten(const struct mode *given)
{
    for (int i = 0; i < given->plp_count; i++)
        if (given->plps[i].blocks.count)
            return false;
    return given->data_symbols == AUTO;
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

/* Gives both modes their frames and FEF parts. Returns the one that is refused, or PROFILES. */
static int fit_frames(struct mode *const modes[PROFILES], const int shortenings[PROFILES],
                      struct error *err)
{
    int samples[PROFILES];

    for (int p = BASE; p < PROFILES; p++)
        if (!(samples[p] = fix_frame_length(modes[p], shortenings[p], err)))
            return p;
    for (int p = BASE; p < PROFILES; p++)
        if (!fit_fef(modes[p], modes[!p], samples[!p], err))
            return p;
    return PROFILES;
}

static bool suits_receivers(struct mode *const given[PROFILES], const int shortenings[PROFILES])
{
    struct mode *modes[PROFILES] = {mode_clone(given[BASE]), mode_clone(given[LITE])};
    struct error err = {0};
    bool suits = fit_frames(modes, shortenings, &err) == PROFILES;

    for (int p = BASE; p < PROFILES; p++) {
        suits = suits && mode_resolve(modes[p], USES_ALL, &err) && mode_suits_receivers(modes[p]);
        mode_free(modes[p]);
    }
    return suits;
}

/* The fewest with which both signals suit a receiver's buffers; none if no number will do. */
static void find_shortenings(struct mode *const given[PROFILES], int shortenings[PROFILES])
{
    for (int total = 0; total <= MAX_SHORTENINGS; total++)
        for (int of_base = 0; of_base <= total; of_base++) {
            shortenings[BASE] = of_base;
            shortenings[LITE] = total - of_base;
            if ((!shortenings[BASE] || may_shorten(given[BASE])) &&
                (!shortenings[LITE] || may_shorten(given[LITE])) &&
                suits_receivers(given, shortenings))
                return;
        }
    shortenings[BASE] = shortenings[LITE] = 0;
}

static bool fit_modes(struct cli *cli, struct mode *lite, const char *lite_name)
{
    struct mode *const modes[PROFILES] = {cli->unresolved, lite};
    struct error *err = &cli->error;
    int shortenings[PROFILES];

    if (!load_lite(lite, lite_name, modes[BASE], err))
        return false;
    /* T2_BASE_LITE tells Lite receivers that they can take the base signal too. */
    if (!modes[BASE]->base_lite && !cli_has_setting(cli, "base-lite"))
        modes[BASE]->base_lite = AUTO;
    find_shortenings(modes, shortenings);

    int refused = fit_frames(modes, shortenings, err);
    if (refused == BASE)
        return false;
    if (refused == LITE || !mode_resolve(lite, USES_ALL, err) || !stages_accept(lite, err)) {
        error_prefix(err, "%s", lite_name);
        return false;
    }
    return cli_resolve(cli, USES_ALL) && stages_accept(cli->mode, err);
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
