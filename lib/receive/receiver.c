/*
 * The demodulator's client: frequency deinterleaving, L1 decoding, and the PLPs' cells passed on.
 */
#include "receive/receiver.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "frame/l1_mode.h"
#include "interleave/symil.h"
#include "mode/thresholds.h"
#include "receive/data_aided.h"
#include "receive/plp_decoder.h"

enum { MAX_SYMBOL_CELLS = 32768 }; /* of a 32K symbol, and of all P2 symbols together */

enum { WEAKEST_HARMFUL_ECHO = -25 }; /* dB; derived: no PLP needs more than about 23 dB of C/N */
enum { L1_FADING_MARGIN = 3 }; /* dB that a Rayleigh channel needs more than a Gaussian; tuned */
enum { MOST_HELD_FRAMES = 2 }; /* up to 17 MB each */

/* The arguments and the result of signalling_read(), as it runs on a decoder's thread. */
struct l1_job {
    struct signalling *signalling;
    const soft *p2;
    int n_p2, c_p2;
    int64_t step;
    struct error *err;
    bool ok;
};

/* A frame that came before the first L1-post, which may yet tell where its PLPs were. */
struct held_frame {
    struct demod_frame frame;
    struct measurements measures;
    struct buffer cells; /* frequency-deinterleaved */
};

struct receiver {
    const struct receiver_client *client;
    struct plp_decoders *plp_decoders;
    struct data_aided *data_aided;
    struct signalling *signalling;
    struct mode *shape; /* blind: the frame structure that the demodulator was given */
    struct symil *symil;
    struct geometry g;
    any_cell *p2, *symbol;

    struct demod_frame frame; /* from the demodulator */
    bool verified;            /* the demodulator has sought its L1-pre under every guard interval */
    int aided_passes;         /* that it took */
    struct held_frame held[MOST_HELD_FRAMES];
    int held_count;
    bool holding; /* `frame` is the last of those */

    int64_t previous_number; /* of the last frame that went to the decoders */
    bool had_mode, ended_super_frame;
    double frame_start, next_start; /* seconds of signal time */
    int64_t frames, frames_with_pre, frames_located;
    double best_cn;
    struct echo long_echo; /* the strongest that was measured beyond the guard interval */
    bool l1_refused;
};

/* ---- A frame's way to the decoders ---- */

static int run_l1_job(void *context)
{
    struct l1_job *job = context;
    const struct l1_pre *pre = &job->signalling->l1.pre;

    job->ok = signalling_read(job->signalling, job->p2, job->n_p2, job->c_p2, job->step, job->err);
    return FEC_SHORT * (1 + l1_post_size_of(pre->l1_post_info_size, pre->l1_mod, job->n_p2).blocks);
}

static int64_t frames_missed(const struct receiver *rx, const struct demod_frame *frame)
{
    return MAX(frame->number - rx->previous_number - 1, 0);
}

static void symbol_arrives(struct receiver *rx, const struct demod_frame *frame, int l)
{
    const struct geometry *g = &rx->g;
    double length = (g->n_fft + g->guard) / g->sample_rate;
    double start = rx->frame_start + P1_SAMPLES / g->sample_rate + l * length;

    plp_decoders_symbol_arrives(
        rx->plp_decoders, &(struct symbol_arrival){frame->number, l, l < g->n_p2, start,
                                                   start + length, geometry_symbol_cells(g, l)});
}

static bool decode_l1(struct receiver *rx, const struct demod_frame *frame, const any_cell *p2,
                      struct error *err)
{
    const struct mode *mode = rx->signalling->mode ? rx->signalling->mode : rx->shape;
    struct l1_job job = {rx->signalling,
                         (const soft *)p2,
                         rx->g.n_p2,
                         rx->g.c_p2,
                         MAX(frame->number - rx->previous_number, 0),
                         err,
                         false};

    rx->frame_start = rx->next_start + (double)frames_missed(rx, frame) * mode_frame_period(mode);
    for (int l = 0; l < rx->g.n_p2; l++)
        symbol_arrives(rx, frame, l);
    plp_decoders_run_l1(rx->plp_decoders, frame->number, run_l1_job, &job);
    rx->l1_refused |= !job.ok;
    return job.ok;
}

static void pass_symbol(struct receiver *rx, const struct demod_frame *frame, int l,
                        const any_cell *cells)
{
    const struct receiver_client *client = rx->client;

    if (l >= rx->g.n_p2)
        symbol_arrives(rx, frame, l);
    if (client->symbol)
        client->symbol(client->context, rx->signalling, frame, l, (const soft *)cells);
    plp_decoders_take_symbol(rx->plp_decoders, rx->signalling, l, cells);
}

/* After decode_l1(). */
static bool begin_plps(struct receiver *rx, const struct demod_frame *frame, struct error *err)
{
    struct signalling *s = rx->signalling;
    int fef = s->mode ? mode_fef_after(s->mode, s->l1.current.frame_idx) : 0;

    /*
     * The demodulator acquires a new shape afresh, so there only L1 shows that no frame is missing.
     */
    s->follows &= (frame->follows && rx->had_mode) || (s->reconfigured && rx->ended_super_frame);
    if (!plp_decoders_begin_frame(rx->plp_decoders, s, frame->number, frames_missed(rx, frame),
                                  err))
        return false;
    rx->previous_number = frame->number;
    rx->had_mode = s->mode != NULL;
    rx->ended_super_frame = s->mode && s->l1.current.frame_idx == s->mode->frames - 1;
    rx->next_start = rx->frame_start + (rx->g.frame_samples + fef) / rx->g.sample_rate;
    rx->frames++;
    rx->frames_with_pre += s->has_pre;
    rx->frames_located += s->origin != L1_LOST;
    return true;
}

static void end_plps(struct receiver *rx, const struct demod_frame *frame,
                     const struct measurements *measures)
{
    const struct signalling *s = rx->signalling;

    plp_decoders_end_frame(
        rx->plp_decoders,
        &(struct received_frame){*frame, *measures, s->origin, s->l1.current, rx->aided_passes});
    rx->aided_passes = 0;
}

/* ---- Frames before the first L1-post ---- */

static bool replay(struct receiver *rx, const struct held_frame *held, struct error *err)
{
    const any_cell *cells = (const any_cell *)held->cells.data;

    if (!decode_l1(rx, &held->frame, cells, err) || !begin_plps(rx, &held->frame, err))
        return false;
    for (int l = 0; l < rx->g.l_f; cells += geometry_symbol_cells(&rx->g, l++))
        pass_symbol(rx, &held->frame, l, cells);
    end_plps(rx, &held->frame, &held->measures);
    return true;
}

/* Passes the oldest frames on, with what L1 is known by now, until `keep` are left. */
static bool release_held(struct receiver *rx, int keep, struct error *err)
{
    bool ok = true;

    while (rx->held_count > keep) {
        ok = ok && replay(rx, &rx->held[0], err);
        buffer_free(&rx->held[0].cells);
        memmove(rx->held, rx->held + 1, --rx->held_count * sizeof rx->held[0]);
    }
    return ok;
}

static bool hold_frame(struct receiver *rx, struct error *err)
{
    if (!release_held(rx, MOST_HELD_FRAMES - 1, err))
        return false;
    struct held_frame *held = &rx->held[rx->held_count++];
    *held = (struct held_frame){.frame = rx->frame};
    held->frame.antenna_count = 0; /* they will have gone on */
    buffer_reserve(&held->cells, rx->g.frame_cells * sizeof(any_cell));
    buffer_append(&held->cells, rx->p2, sizeof(any_cell) * rx->g.n_p2 * rx->g.c_p2);
    rx->holding = true;
    return true;
}

/* The first L1-post has come. It is applied from the oldest held frame on. */
static bool catch_up(struct receiver *rx, struct error *err)
{
    signalling_rewind(rx->signalling, MAX(rx->frame.number - rx->previous_number, 0));
    return release_held(rx, 0, err);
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
        if (!release_held(rx, 0, err))
            return IDENTITY_REFUSED;
        plp_decoders_end_mode(rx->plp_decoders, 0);
        signalling_close(rx->signalling);
        rx->signalling = signalling_open_blind(pre, found->bandwidth);
    }
    mode_free(rx->shape);
    const struct mode *whole = found->mode ? found->mode : rx->signalling->mode;
    rx->shape = whole ? mode_clone(whole) : mode_from_l1_pre(pre, found->bandwidth, err);
    if (!rx->shape || !set_shape(rx, rx->shape, err))
        return IDENTITY_REFUSED;
    return whole ? IDENTITY_WHOLE : IDENTITY_PRE;
}

static enum identity identify(void *context, const struct demod_preamble *preamble,
                              const struct mode **mode, struct error *err)
{
    struct receiver *rx = context;
    struct l1_job job = {signalling_open_blind(NULL, preamble->bandwidth), .err = err};
    enum identity identity = IDENTITY_NONE;

    if (deinterleave_preamble(rx, preamble, &job) &&
        !signalling_read(job.signalling, (const soft *)rx->p2, job.n_p2, job.c_p2, 0, err))
        identity = IDENTITY_REFUSED;
    else if (job.signalling->has_pre)
        identity = adopt_signal(rx, job.signalling, err);
    rx->l1_refused = identity == IDENTITY_REFUSED;
    signalling_close(job.signalling);
    *mode = rx->shape;
    return identity;
}

/* ---- Frames ---- */

static enum demod_answer frame_begin(void *context, const struct demod_frame *frame,
                                     struct error *err)
{
    struct receiver *rx = context;

    (void)err;
    rx->verified &= frame->number == rx->frame.number;
    rx->frame = *frame;
    return plp_decoders_stopped(rx->plp_decoders) ? DEMOD_STOP : DEMOD_GO_ON;
}

static bool tell_fef(void *context, struct fef_schedule *schedule)
{
    const struct signalling *s = ((const struct receiver *)context)->signalling;

    if (!s->mode || !s->has_index)
        return false;
    *schedule =
        (struct fef_schedule){s->mode->fef_length, s->mode->fef_interval, s->l1.current.frame_idx};
    return true;
}

/* Starts afresh, and has the demodulator read the frame again as what L1 now says that it is. */
static enum demod_answer change_shape(struct receiver *rx, struct error *err)
{
    struct signalling *s = rx->signalling;
    struct signalling *fresh = signalling_open_blind(&s->received.pre, s->bandwidth);
    bool ok = release_held(rx, 0, err);

    plp_decoders_end_mode(rx->plp_decoders, frames_missed(rx, &rx->frame));
    signalling_close(s);
    rx->signalling = fresh;
    return ok ? DEMOD_CHANGED : DEMOD_STOP;
}

static enum demod_answer take_p2_symbols(struct receiver *rx, struct error *err)
{
    struct signalling *s = rx->signalling;
    bool searching = !s->mode; /* for the first L1-post, which is then read again in its turn */

    if (rx->shape && !rx->verified &&
        !signalling_finds_pre(s, (const soft *)rx->p2, rx->g.n_p2, rx->g.c_p2)) {
        rx->verified = true;
        return DEMOD_UNSURE;
    }
    if (searching)
        rx->l1_refused = !signalling_read(s, (const soft *)rx->p2, rx->g.n_p2, rx->g.c_p2, 0, err);
    if (searching ? rx->l1_refused : !decode_l1(rx, &rx->frame, rx->p2, err))
        return DEMOD_STOP;
    if (s->reshaped)
        return change_shape(rx, err);
    if (!s->mode)
        return hold_frame(rx, err) ? DEMOD_GO_ON : DEMOD_STOP;
    if (searching && !(catch_up(rx, err) && decode_l1(rx, &rx->frame, rx->p2, err)))
        return DEMOD_STOP;
    if (!begin_plps(rx, &rx->frame, err))
        return DEMOD_STOP;
    rx->aided_passes = data_aided_run(rx->data_aided, &rx->frame, s,
                                      plp_decoders_wanted(rx->plp_decoders), rx->symil, rx->p2);
    for (int l = 0; l < rx->g.n_p2; l++)
        pass_symbol(rx, &rx->frame, l, rx->p2 + l * rx->g.c_p2);
    return DEMOD_GO_ON;
}

static enum demod_answer take_symbol(void *context, int l, const soft *cells, int count,
                                     struct error *err)
{
    struct receiver *rx = context;
    any_cell *in_order = l < rx->g.n_p2 ? rx->p2 + l * count : rx->symbol;

    symil_deinterleave(rx->symil, l, count, (const any_cell *)cells, in_order);
    if (rx->holding)
        buffer_append(&rx->held[rx->held_count - 1].cells, in_order, count * sizeof *in_order);
    else if (l >= rx->g.n_p2)
        pass_symbol(rx, &rx->frame, l, in_order);
    return l == rx->g.n_p2 - 1 ? take_p2_symbols(rx, err) : DEMOD_GO_ON;
}

static void note_quality(struct receiver *rx, const struct measurements *measures)
{
    double guard = 1e6 * rx->g.guard / rx->g.sample_rate;

    rx->best_cn = fmax(rx->best_cn, measures->cn);
    for (const struct echo *e = measures->echoes; e < measures->echoes + measures->echo_count; e++)
        if (fabs(e->delay) > guard && e->level > rx->long_echo.level)
            rx->long_echo = *e;
}

static enum demod_answer frame_end(void *context, const struct demod_frame *frame,
                                   const struct measurements *measures, struct error *err)
{
    struct receiver *rx = context;

    (void)frame, (void)err;
    note_quality(rx, measures);
    if (rx->holding)
        rx->held[rx->held_count - 1].measures = *measures;
    else
        end_plps(rx, &rx->frame, measures);
    rx->holding = false;
    return plp_decoders_stopped(rx->plp_decoders) ? DEMOD_STOP : DEMOD_GO_ON;
}

/* ---- Failure ---- */

void receiver_add_cause(struct demod_report *report, const char *reason, const char *cause,
                        struct error *err)
{
    const struct echo *echo = &report->long_echo;

    report->reason = echo->delay ? "long-echo" : reason;
    if (echo->delay)
        error_set(err, STATUS_INPUT,
                  "%s; an echo of %.0f dB at %.0f us lies beyond the guard interval", err->text,
                  echo->level, echo->delay);
    else
        error_set(err, STATUS_INPUT, "%s; %s", err->text, cause);
}

static const char *l1_refusal_reason(const struct signalling *s)
{
    return !s || !s->departs ? "invalid-l1" : s->has_decoded ? "mode-changed" : "wrong-mode";
}

static void explain_no_l1(const struct receiver *rx, struct demod_report *report, struct error *err)
{
    int constellation = rx->frames_with_pre ? rx->signalling->checked.l1_mod : MOD_BPSK;
    double needed = l1_post_required_cn(constellation);

    if (rx->frames_with_pre)
        error_set(err, STATUS_INPUT,
                  "found P1 and L1-pre, but no L1-post in %" PRId64 " frames: "
                  "C/N is %.1f dB, and its %s needs about %.0f",
                  rx->frames, rx->best_cn, constellation_names[constellation], needed);
    else
        error_set(err, STATUS_INPUT,
                  "found P1, but no L1 in %" PRId64 " frames at a C/N of %.1f dB", rx->frames,
                  rx->best_cn);
    if (rx->best_cn < needed + L1_FADING_MARGIN)
        receiver_add_cause(report, "weak",
                           "the signal is too weak, so try a better aerial or more gain", err);
    else if (rx->frames_with_pre)
        receiver_add_cause(report, "bad-l1",
                           "that is enough, so the signal is damaged or does not conform", err);
    else
        receiver_add_cause(report, "wrong-mode", "the signal is not of the mode that was given",
                           err);
}

bool receive(struct source *samples, const struct receiver_settings *settings,
             const struct receiver_client *client, struct error *err)
{
    struct demod_settings demod = settings->demod;
    const struct mode *given = demod.mode;
    struct demod_report report = {0};
    struct receiver rx = {
        .client = client,
        .plp_decoders = plp_decoders_open(settings, client),
        .signalling = given ? signalling_open(given) : NULL,
        .p2 = NEW(any_cell, MAX_SYMBOL_CELLS),
        .symbol = NEW(any_cell, MAX_SYMBOL_CELLS),
        .previous_number = -1,
        .best_cn = NAN,
        .long_echo.level = WEAKEST_HARMFUL_ECHO,
    };
    struct demod_client demod_client = {
        &rx, identify, frame_begin, take_symbol, .frame_end = frame_end, .fef = tell_fef};

    demod.parallel = plp_decoders_parallel_for(rx.plp_decoders);
    rx.data_aided = data_aided_open(settings->effort, &settings->options, demod.parallel);
    demod.report = demod.report ? demod.report : &report;
    if (!given || set_shape(&rx, given, err))
        demod_run(samples, &demod, &demod_client, err);
    if (!demod.report->long_echo.delay && rx.long_echo.delay)
        demod.report->long_echo = rx.long_echo;
    if (rx.l1_refused)
        demod.report->reason = l1_refusal_reason(rx.signalling);
    release_held(&rx, 0, err->status == STATUS_OK ? err : &(struct error){0});
    plp_decoders_close(rx.plp_decoders, err);
    if (err->status == STATUS_OK && !rx.frames_located)
        explain_no_l1(&rx, demod.report, err);
    data_aided_close(rx.data_aided);
    signalling_close(rx.signalling);
    mode_free(rx.shape);
    symil_close(rx.symil);
    free(rx.p2);
    free(rx.symbol);
    return err->status == STATUS_OK;
}
