/* The demodulator's client: frequency deinterleaving, L1 decoding, and the PLPs' cells passed on.
 */
#include "receive/receiver.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "frame/l1_mode.h"
#include "interleave/symil.h"
#include "mode/thresholds.h"
#include "receive/plp_decoder.h"

enum { MAX_SYMBOL_CELLS = 32768 }; /* of a 32K symbol, and of all P2 symbols together */

/* The arguments and the result of signalling_read(), as it runs on a decoder's thread. */
struct l1_job {
    struct signalling *signalling;
    const soft *p2;
    int n_p2, c_p2;
    int64_t step;
    struct error *err;
    bool ok;
};

struct receiver {
    const struct receiver_client *client;
    struct plp_decoders *plp_decoders;
    struct signalling *signalling;
    struct mode *shape; /* blind: the frame structure that the demodulator was given */
    struct symil *symil;
    struct geometry g;
    any_cell *p2, *symbol;

    struct demod_frame frame;
    int64_t previous_number;
    bool just_changed; /* the demodulator has been sent back to this frame once */
    int64_t frames, frames_with_pre, frames_located;
    double best_cn;
};

static void run_l1_job(void *context)
{
    struct l1_job *job = context;

    job->ok = signalling_read(job->signalling, job->p2, job->n_p2, job->c_p2, job->step, job->err);
}

static bool read_l1(struct receiver *rx, struct l1_job job, int64_t frame)
{
    job.p2 = (const soft *)rx->p2;
    plp_decoders_run_l1(rx->plp_decoders, frame, run_l1_job, &job);
    return job.ok;
}

/* ---- Blind acquisition ---- */

static bool deinterleave_preamble(struct receiver *rx, const struct demod_preamble *preamble,
                                  struct l1_job *job)
{
    struct mode *mode = mode_new();
    struct symil *symil =
        mode_from_p1(mode, preamble->s1, preamble->s2) ? symil_open(mode, job->err) : NULL;

    job->n_p2 = fft_sizes[mode->fft].n_p2;
    job->c_p2 = fft_sizes[mode->fft].c_p2[mode->miso != MISO_OFF];
    for (int l = 0; symil && l < job->n_p2; l++)
        symil_deinterleave(symil, l, job->c_p2, (const any_cell *)preamble->cells + l * job->c_p2,
                           rx->p2 + l * job->c_p2);
    symil_close(symil);
    mode_free(mode);
    return symil != NULL;
}

static bool set_shape(struct receiver *rx, const struct mode *mode, struct error *err)
{
    symil_close(rx->symil);
    rx->g = geometry_of(mode);
    return (rx->symil = symil_open(mode, err)) != NULL;
}

static enum identity adopt_signal(struct receiver *rx, const struct signalling *found,
                                  struct error *err)
{
    const struct l1_pre *pre = &found->received.pre;
    const struct signalling *known = rx->signalling;

    /* After a loss of lock, the same signal goes on. */
    if (!known || known->bandwidth != found->bandwidth || !l1_same_shape(pre, &known->l1.pre)) {
        plp_decoders_end_mode(rx->plp_decoders, 0);
        signalling_close(rx->signalling);
        rx->signalling = signalling_open_blind(pre, found->bandwidth);
    }
    mode_free(rx->shape);
    rx->shape =
        found->mode ? mode_clone(found->mode) : mode_from_l1_pre(pre, found->bandwidth, err);
    if (!rx->shape || !set_shape(rx, rx->shape, err))
        return IDENTITY_REFUSED;
    return found->mode ? IDENTITY_WHOLE : IDENTITY_PRE;
}

static enum identity identify(void *context, const struct demod_preamble *preamble,
                              const struct mode **mode, struct error *err)
{
    struct receiver *rx = context;
    struct l1_job job = {signalling_open_blind(NULL, preamble->bandwidth), .err = err};
    enum identity identity = IDENTITY_NONE;

    if (deinterleave_preamble(rx, preamble, &job) && !read_l1(rx, job, rx->previous_number + 1))
        identity = IDENTITY_REFUSED;
    else if (job.signalling->has_pre)
        identity = adopt_signal(rx, job.signalling, err);
    signalling_close(job.signalling);
    *mode = rx->shape;
    return identity;
}

/* ---- Frames ---- */

static enum demod_answer frame_begin(void *context, const struct demod_frame *frame,
                                     struct error *err)
{
    struct receiver *rx = context;
    bool follows =
        rx->just_changed && frame->number == rx->frame.number ? rx->frame.follows : frame->follows;

    (void)err;
    rx->frame = *frame;
    rx->frame.follows = follows; /* being read again is no break in the signal */
    return plp_decoders_stopped(rx->plp_decoders) ? DEMOD_STOP : DEMOD_GO_ON;
}

static void pass_channel(void *context, int group, const cf32 *response, int count)
{
    const struct receiver *rx = context;

    (void)count;
    rx->client->channel(rx->client->context, &rx->g, group, response);
}

/* The demodulator steps over FEF parts by what it was told, so it must hear of a change. */
static bool fef_has_changed(const struct receiver *rx)
{
    const struct mode *now = rx->signalling->mode;

    return rx->shape && !rx->just_changed && rx->signalling->origin == L1_DECODED &&
           (now->fef_length != rx->shape->fef_length ||
            now->fef_interval != rx->shape->fef_interval);
}

static void pass_symbol(struct receiver *rx, int l, const any_cell *cells)
{
    const struct receiver_client *client = rx->client;

    if (client->symbol)
        client->symbol(client->context, rx->signalling, &rx->frame, l, (const soft *)cells);
    plp_decoders_take_symbol(rx->plp_decoders, rx->signalling, l, cells);
}

static enum demod_answer take_p2_symbols(struct receiver *rx, struct error *err)
{
    struct signalling *s = rx->signalling;
    int64_t step = MAX(rx->frame.number - rx->previous_number, 0);

    if (!read_l1(rx, (struct l1_job){s, NULL, rx->g.n_p2, rx->g.c_p2, step, err, false},
                 rx->frame.number))
        return DEMOD_STOP;
    if (s->reshaped || fef_has_changed(rx)) {
        plp_decoders_end_mode(rx->plp_decoders, MAX(step - 1, 0));
        rx->signalling = signalling_open_blind(&s->received.pre, s->bandwidth);
        signalling_close(s);
        rx->just_changed = true;
        return DEMOD_CHANGED;
    }
    rx->just_changed = false;
    rx->previous_number = rx->frame.number;
    rx->frames++;
    rx->frames_with_pre += s->has_pre;
    s->follows &= rx->frame.follows;
    if (!plp_decoders_begin_frame(rx->plp_decoders, s, rx->frame.number, MAX(step - 1, 0), err))
        return DEMOD_STOP;
    rx->frames_located += s->origin != L1_LOST;
    for (int l = 0; l < rx->g.n_p2; l++)
        pass_symbol(rx, l, rx->p2 + l * rx->g.c_p2);
    return DEMOD_GO_ON;
}

static enum demod_answer take_symbol(void *context, int l, const soft *cells, int count,
                                     struct error *err)
{
    struct receiver *rx = context;
    any_cell *in_order = l < rx->g.n_p2 ? rx->p2 + l * count : rx->symbol;

    symil_deinterleave(rx->symil, l, count, (const any_cell *)cells, in_order);
    if (l >= rx->g.n_p2)
        pass_symbol(rx, l, in_order);
    return l == rx->g.n_p2 - 1 ? take_p2_symbols(rx, err) : DEMOD_GO_ON;
}

static enum demod_answer frame_end(void *context, const struct demod_frame *frame,
                                   const struct measurements *measures, struct error *err)
{
    struct receiver *rx = context;
    const struct signalling *s = rx->signalling;

    (void)err;
    rx->best_cn = fmax(rx->best_cn, measures->cn);
    plp_decoders_end_frame(rx->plp_decoders,
                           &(struct received_frame){*frame, *measures, s->origin, s->l1.current});
    return plp_decoders_stopped(rx->plp_decoders) ? DEMOD_STOP : DEMOD_GO_ON;
}

static void explain_no_l1(const struct receiver *rx, struct error *err)
{
    const struct signalling *s = rx->signalling;

    if (rx->frames_with_pre)
        error_set(err, STATUS_INPUT,
                  "found P1 and L1-pre, but no L1-post in %" PRId64 " frames: "
                  "C/N is %.1f dB, and its %s needs about %.0f; the signal is too weak, so try a "
                  "better aerial or more gain",
                  rx->frames, rx->best_cn, constellation_names[s->checked.l1_mod],
                  l1_post_required_cn(s->checked.l1_mod));
    else
        error_set(err, STATUS_INPUT,
                  "found P1, but no L1 in %" PRId64 " frames at a C/N of %.1f "
                  "dB: the signal is too weak, or not of the mode that was given",
                  rx->frames, rx->best_cn);
}

bool receive(struct source *samples, const struct receiver_settings *settings,
             const struct receiver_client *client, struct error *err)
{
    struct demod_settings demod = settings->demod;
    const struct mode *given = demod.mode;
    struct receiver rx = {
        .client = client,
        .plp_decoders = plp_decoders_open(settings, client),
        .signalling = given ? signalling_open(given) : NULL,
        .p2 = NEW(any_cell, MAX_SYMBOL_CELLS),
        .symbol = NEW(any_cell, MAX_SYMBOL_CELLS),
        .previous_number = -1,
        .best_cn = NAN,
    };
    struct demod_client demod_client = {&rx,
                                        identify,
                                        frame_begin,
                                        take_symbol,
                                        .channel = client->channel ? pass_channel : NULL,
                                        .frame_end = frame_end};

    demod.parallel = plp_decoders_parallel_for(rx.plp_decoders);
    if (!given || set_shape(&rx, given, err))
        demod_run(samples, &demod, &demod_client, err);
    plp_decoders_close(rx.plp_decoders, err);
    if (err->status == STATUS_OK && !rx.frames_located)
        explain_no_l1(&rx, err);
    signalling_close(rx.signalling);
    mode_free(rx.shape);
    symil_close(rx.symil);
    free(rx.p2);
    free(rx.symbol);
    return err->status == STATUS_OK;
}
