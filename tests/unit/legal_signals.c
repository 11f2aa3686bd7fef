/*
 * Random legal signals, and every packet must come back. Each is a run of modes that follow each
 * other as reconfigurations, with FEF parts of any content, a Lite signal among them, auxiliary
 * cells, reserved values and frames whose L1-post is lost. An argument gives more seeds.
 */
#include "base/log.h"
#include "stream_packer.h"
#include "t2rx/run.h"
#include "transmit/transmitter.h"

enum { MODES = 3, PER_FRAME = 3 /* packets of each stream */, USUAL_SEEDS = 10 };

/* The PLPs by id. GUEST comes and goes; RESERVED is announced with values that mean nothing. */
enum { GUEST, MAIN, COMMON, RESERVED, IDS };

struct signal {
    struct rng rng;
    struct mode *modes[MODES];
    struct buffer streams[IDS], merged; /* as sent in each PLP; MAIN as it was before the split */
    struct packer packers[IDS];
    int positions[IDS];
    struct sink samples;
};

static int draw(struct signal *s, int count)
{
    return (int)rng_below(&s->rng, count);
}

#define PICK(s, ...)                                                                               \
    ((const char *[]){__VA_ARGS__})[draw(s, COUNT_OF(((const char *[]){__VA_ARGS__})))]

static void set_key(struct sink *text, const char *key, const char *value)
{
    sink_printf(text, "%s=%s\n", key, value);
}

/* ---- Modes ---- */

static struct mode *try_mode(struct sink *text)
{
    struct mode *mode = mode_new();
    struct error err = {0};

    sink_write(text, "", 1);
    CHECK_THAT(mode_parse(mode, (char *)text->held.data, "test", &err), "%s", err.text);
    buffer_free(&text->held);
    if (mode_resolve(mode, USES_ALL, &err))
        return mode;
    mode_free(mode);
    return NULL;
}

static struct mode *lite_mode(int fef_length)
{
    struct sink text = {0};

    sink_printf(&text,
                "profile=lite\nfft=2k\nguard=1/16\npilots=pp4\ndata-symbols=8\nfec=short\n"
                "constellation=16qam\nrate=1/2\nfef-interval=1\nfef-length=%d\n",
                fef_length);
    struct mode *mode = try_mode(&text);
    CHECK(mode);
    return mode;
}

static int lite_frame_samples(void)
{
    struct mode *mode = lite_mode(100000);
    int samples = geometry_of(mode).frame_samples;

    mode_free(mode);
    return samples;
}

static void draw_shape(struct signal *s, struct sink *text)
{
    static const char *const sizes[] = {"1k", "2k", "4k", "8k", "16k", "32k"};
    int fft = draw(s, COUNT_OF(sizes));

    set_key(text, "fft", sizes[fft]);
    set_key(text, "carriers", fft > 2 && draw(s, 2) ? "extended" : "normal");
    set_key(text, "guard", PICK(s, "1/4", "1/8", "1/16", "1/32", "1/128", "19/256"));
    set_key(text, "pilots", PICK(s, "pp1", "pp2", "pp3", "pp4", "pp5", "pp6", "pp7"));
    sink_printf(text, "data-symbols=%d\n", MAX(48 >> fft, fft == 5 ? 3 : 7) + 2 * draw(s, 2));
}

static void draw_plp(struct signal *s, int id, bool sub_sliced, struct sink *text)
{
    int kind = draw(s, 5), period = kind < 2 ? 2 : 1;

    sink_printf(text, "[plp %d]\ngroup=%d\nfec=short\nissy=long\nnpd=%s\ninput-mode=%s\n", id,
                id == MAIN || id == COMMON, s->packers[id].npd ? "yes" : "no",
                s->packers[id].input_mode == INPUT_HEM ? "hem" : "normal");
    set_key(text, "type", id == COMMON ? "common" : id == MAIN && sub_sliced ? "2" : "1");
    set_key(text, "constellation", PICK(s, "16qam", "64qam", "256qam"));
    set_key(text, "rate", PICK(s, "1/2", "2/3", "5/6"));
    set_key(text, "inband", period == 1 || draw(s, 2) ? "a" : "off");
    if (kind == 0)
        set_key(text, "ti-frames", "2");
    if (kind == 1) /* a transmitter stops with its last data, so one PLP is in the last frame */
        sink_printf(text, "frame-interval=2\nfirst-frame=%d\n", id == MAIN || draw(s, 2));
    set_key(text, "blocks", period == 2 ? "3" : PICK(s, "3", "3,4", "4,3,3"));
}

static struct mode *draw_mode(struct signal *s, struct sink *shape)
{
    struct sink text = {0};
    bool sub_sliced = draw(s, 2);

    sink_write(&text, shape->held.data, shape->held.size);
    sink_printf(&text, "version=1.3.1\nframes=%d\nsubslices=%d\n", 2 + 2 * draw(s, 2),
                sub_sliced ? 3 : 1);
    sink_printf(&text, "cell-id=%d\n", draw(s, 2));
    set_key(&text, "l1-constellation", PICK(s, "qpsk", "16qam"));
    set_key(&text, "l1-repetition", PICK(s, "yes", "no"));
    set_key(&text, "static-flag", PICK(s, "auto", "no"));
    if (draw(s, 2))
        sink_printf(&text, "aux-stream=tx-sig\naux-p=%d\naux-q=%d\naux-r=1\n", draw(s, 4),
                    4 + draw(s, 5));
    if (draw(s, 2))
        sink_printf(&text, "l1-bias-bits=yes\nl1-bias-cells=%d\nl1-extension-bits=%d\n",
                    draw(s, 200), 24 + draw(s, 99));
    if (draw(s, 3)) {
        sink_printf(&text, "fef-interval=%d\n", 1 + draw(s, 2));
        sink_printf(&text, "fef-length=%d\n",
                    draw(s, 2) ? lite_frame_samples() : 10000 + draw(s, 30000));
    }
    for (int id = 0; id < IDS; id++)
        if (id == MAIN || id == COMMON || draw(s, 3))
            draw_plp(s, id, sub_sliced, &text);
    return try_mode(&text);
}

/* Half of the changes leave the symbols as they are. */
static void draw_modes(struct signal *s)
{
    struct sink shape = {0};

    for (int m = 0; m < MODES; m++)
        for (bool anew = m == 0 || draw(s, 2); !s->modes[m];
             anew = m == 0 || anew || !draw(s, 20)) {
            if (anew) {
                shape.held.size = 0;
                draw_shape(s, &shape);
            }
            s->modes[m] = draw_mode(s, &shape);
        }
    buffer_free(&shape.held);
}

static const struct plp *plp_in(const struct signal *s, int m, int id)
{
    return m < MODES ? mode_find_plp(s->modes[m], id, &(struct error){0}) : NULL;
}

/* ---- Streams ---- */

/* Each mode lasts for one super-frame. MAIN is split as annex D says. */
static void make_streams(struct signal *s)
{
    for (int id = 0; id < IDS; id++) {
        int count = 0;
        for (int m = 0; m < MODES; m++)
            count += plp_in(s, m, id) ? s->modes[m]->frames * PER_FRAME : 0;
        for (int i = 0; i < count; i++, s->streams[id].size += TS_PACKET)
            make_packet(buffer_reserve(&s->streams[id], TS_PACKET), 0x100 + id, i);
    }
    for (int i = 0; i < packet_count(&s->streams[MAIN]); i++) {
        int kept = i % PER_FRAME == 1 ? COMMON : i % PER_FRAME == 0 || draw(s, 2) ? MAIN : COMMON;
        buffer_append(&s->merged, packet_at(&s->streams[kept], i), TS_PACKET);
        ts_make_null(packet_at(&s->streams[MAIN + COMMON - kept], i));
    }
    for (int id = 0; id < IDS; id++)
        packer_load(&s->packers[id], &s->streams[id]);
}

static void pack_super_frame(struct signal *s, int m, const struct plp *plp, struct buffer *out)
{
    int count = s->modes[m]->frames / plp_period(plp);

    for (int n = 0; n < count; n++) {
        bool ends = n == count - 1 && !plp_in(s, m + 1, plp->id);
        s->positions[plp->id] += PER_FRAME * plp_period(plp);
        pack_interleaving_frame(&s->packers[plp->id], s->modes[m], plp, n, s->positions[plp->id],
                                ends ? 0 : draw(s, 100), out);
    }
}

/* ---- L1 ---- */

struct altered_feed {
    struct feed feed, *inner;
    struct signal *signal;
    int m, reserved_field;
    bool spoilt;
};

static void reserve_plp(struct signal *s, struct l1 *l1, int i, int field)
{
    struct l1_plp *plp = &l1->conf.plps[i];

    if (field == 0) { /* nothing else of such a PLP has a meaning */
        *plp =
            (struct l1_plp){.id = RESERVED, .type = 5, .first_frame_idx = 200, .time_il_type = 1};
        l1->current.plps[i] = (struct slice){draw(s, 1 << 22), draw(s, 1 << 10)};
    }
    plp->mod |= field == 1 ? 4 : 0;
    plp->fec_type |= field == 2 ? 2 : 0;
}

/* The repeated entry of a PLP that is about to go is all zeros (clause 7.2.3.3). */
static void clear_repeated_entry(const struct mode *mode, const struct l1 *l1, int i,
                                 struct l1_bits *bits)
{
    enum { ENTRY_BITS = 48, RESERVED_3_BITS = 8 };
    int after = l1->conf.num_plp - i + l1->conf.num_aux;
    size_t at =
        l1->pre.l1_post_info_size - mode->l1_extension_bits - RESERVED_3_BITS - ENTRY_BITS * after;

    bits_write(bits->post, &at, ENTRY_BITS / 2, 0);
    bits_write(bits->post, &at, ENTRY_BITS / 2, 0);
}

static struct frame_order *next_altered(struct feed *base, struct error *err)
{
    static struct l1 l1;
    struct altered_feed *feed = (struct altered_feed *)base;
    struct signal *s = feed->signal;
    struct frame_order *order = feed->inner->next(feed->inner, err);

    if (!order)
        return NULL;
    l1 = order->l1;
    l1.conf.fef_length_msb = 3; /* reserved in T2-base */
    for (int i = 0; i < l1.conf.num_plp; i++)
        if (l1.conf.plps[i].id == RESERVED)
            reserve_plp(s, &l1, i, feed->reserved_field);
    l1.current.l1_change_counter = feed->m + 1 < MODES;
    l1_write(&l1, &order->bits);
    if (order->mode->l1_bias_bits)
        l1_balance_bits(&l1, &order->bits);
    bool is_last = l1.current.frame_idx == order->mode->frames - 1;
    for (int i = 0; is_last && l1.pre.l1_repetition_flag && i < l1.conf.num_plp; i++)
        if (!plp_in(s, feed->m + 1, l1.conf.plps[i].id))
            clear_repeated_entry(order->mode, &l1, i, &order->bits);

    /* The coder goes by this flag, and a receiver by the bits, so L1-post does not decode. */
    bool can_spare = l1.pre.l1_repetition_flag && !feed->spoilt && l1.current.frame_idx;
    bool all_in_band = l1.current.frame_idx > 0;
    for (int i = 0; i < order->mode->plp_count; i++)
        all_in_band &= plp_period(&order->mode->plps[i]) == 1;
    feed->spoilt = (can_spare || all_in_band) && draw(s, 2);
    order->l1.pre.l1_post_scrambled = feed->spoilt;
    return order;
}

/* ---- The signal ---- */

static void send(struct feed *feed, struct sink *out)
{
    struct error err = {0};

    CHECK_THAT(transmit(feed, 1, out, &err), "%s", err.text);
}

static struct buffer lite_signal(int fef_length)
{
    struct mode *mode = lite_mode(fef_length);
    struct buffer stream = make_stream(200, 0, 7);
    struct source *input = source_open_memory(stream.data, stream.size);
    struct feed *feed = feed_open(mode, &input, FEED_TS, false);
    struct sink out = {0};

    send(feed, &out);
    feed_close(feed), source_close(input), buffer_free(&stream), mode_free(mode);
    return out.held;
}

/* Lite frames where they fit; otherwise the transmitter's own, silence, or noise 30 dB up. */
static void fill_fef_parts(struct signal *s, const struct mode *mode, cf32 *samples)
{
    int between = mode->fef_interval * geometry_of(mode).frame_samples, length = mode->fef_length;
    struct buffer lite = length == lite_frame_samples() ? lite_signal(between) : (struct buffer){0};

    for (int i = 0; length && i < mode->frames / mode->fef_interval; i++) {
        cf32 *part = samples + i * (between + length) + between;
        int kind = draw(s, 3);
        if (lite.size) {
            CHECK((i * (between + length) + length) * sizeof(cf32) <= lite.size);
            memcpy(part, (cf32 *)lite.data + i * (between + length), length * sizeof(cf32));
        } else if (kind == 1) {
            memset(part, 0, length * sizeof(cf32));
        }
        for (int j = 2 * P1_SAMPLES; !lite.size && kind == 2 && j < 2 * length; j++)
            ((float *)part)[j] = (float)(77 * (rng_uniform(&s->rng) - 0.5));
    }
    buffer_free(&lite);
}

static void send_mode(struct signal *s, int m)
{
    const struct mode *mode = s->modes[m];
    struct buffer bbframes[IDS] = {0};
    struct source *inputs[IDS];
    size_t start = s->samples.held.size;

    for (int i = 0; i < mode->plp_count; i++) {
        pack_super_frame(s, m, &mode->plps[i], &bbframes[i]);
        inputs[i] = source_open_memory(bbframes[i].data, bbframes[i].size);
    }
    struct altered_feed feed = {{.next = next_altered},
                                feed_open(mode, inputs, FEED_BBFRAMES, false),
                                s,
                                m,
                                draw(s, 3),
                                false};
    send(&feed.feed, &s->samples);
    feed_close(feed.inner);
    for (int i = 0; i < mode->plp_count; i++)
        source_close(inputs[i]), buffer_free(&bbframes[i]);

    size_t frames = (size_t)geometry_of(mode).frame_samples * mode->frames;
    size_t fefs =
        mode->fef_length ? (size_t)mode->frames / mode->fef_interval * mode->fef_length : 0;
    CHECK_EQUAL(s->samples.held.size - start, (frames + fefs) * sizeof(cf32));
    fill_fef_parts(s, mode, (cf32 *)(s->samples.held.data + start));
}

static void expect_stream(const struct signal *s, int seed, int id, const struct buffer *wanted)
{
    struct source *samples = source_open_memory(s->samples.held.data, s->samples.held.size);
    struct sink out = {0};
    struct error err = {0};
    bool losses;

    t2rx_run(samples, NULL, &(struct receiver_settings){.threads = 1 + seed % 2},
             &(struct plp_output_settings){.plp_id = id, .out = &out}, &(struct json){0}, &losses,
             &err);
    source_close(samples);
    CHECK_THAT(err.status == STATUS_OK, "seed %d: %s", seed, err.text);
    CHECK_THAT(out.held.size == wanted->size &&
                   memcmp(out.held.data, wanted->data, wanted->size) == 0,
               "seed %d, PLP %d: %d packets are not the %d that were sent", seed, id,
               packet_count(&out.held), packet_count(wanted));
    /* In a mode without GUEST, a frame whose L1-post is lost has no in-band signalling to go by. */
    CHECK_THAT(!losses || wanted != &s->merged, "seed %d, PLP %d: a loss is reported", seed, id);
    buffer_free(&out.held);
}

static void try_seed(int seed)
{
    struct signal s = {.rng = rng_seeded(seed, 11)};

    for (int id = 0; id < IDS; id++)
        s.packers[id] =
            (struct packer){.input_mode = draw(&s, 2), .npd = id != GUEST || draw(&s, 2)};
    draw_modes(&s);
    make_streams(&s);
    for (int m = 0; m < MODES; m++)
        send_mode(&s, m);

    /* Where GUEST, which is listed first, joins later, the default must stay with MAIN. */
    expect_stream(&s, seed, plp_in(&s, 0, GUEST) ? MAIN : AUTO, &s.merged);
    if (plp_in(&s, 0, GUEST))
        expect_stream(&s, seed, AUTO, &s.streams[GUEST]);

    for (int id = 0; id < IDS; id++) {
        buffer_free(&s.streams[id]);
        buffer_free(&s.packers[id].units), buffer_free(&s.packers[id].positions);
    }
    for (int m = 0; m < MODES; m++)
        mode_free(s.modes[m]);
    buffer_free(&s.merged), buffer_free(&s.samples.held);
}

static int next_seed;

static void every_packet_comes_back(void)
{
    try_seed(next_seed++);
}

/* The arguments are the number of seeds and the first. */
int main(int argc, char **argv)
{
    long count = argc > 1 ? strtol(argv[1], NULL, 10) : USUAL_SEEDS;

    next_seed = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 0;
    log_setup("test", LOG_QUIET);
    while (count-- > 0)
        RUN(every_packet_comes_back);
    return check_done();
}
