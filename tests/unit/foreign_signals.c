/* Signals that our own feed never makes: other transmitters' options, lost L1, and hostile L1. */
#include <stddef.h>

#include "base/bits.h"
#include "base/log.h"
#include "baseband/bbframe.h"
#include "frame/l1_mode.h"
#include "packets.h"
#include "t2rx/run.h"
#include "transmit/transmitter.h"

#define SHAPE "fft=8k\nguard=1/32\ndata-symbols=7\nversion=1.3.1\nl1-constellation=qpsk\n"
#define CODING "fec=short\nconstellation=64qam\nrate=1/2\nissy=off\ninband=off\n"
#define TWO_PLPS                                                                                   \
    "subslices=3\n[plp 4]\n" CODING "type=2\nblocks=3,5,2\n[plp 9]\n" CODING "type=2\nblocks=2\n"

enum { PACKETS = 90 };

/* ---- Whole signals, through a feed that alters each frame ---- */

struct altered_feed {
    struct feed feed, *inner;
    void (*alter)(struct frame_order *order, int frame);
    int frame;
};

static struct frame_order *next_altered(struct feed *base, struct error *err)
{
    struct altered_feed *feed = (struct altered_feed *)base;
    struct frame_order *order = feed->inner->next(feed->inner, err);

    if (order)
        feed->alter(order, feed->frame++);
    return order;
}

/* Sends `stream` in every PLP, and receives the first blind. */
static struct buffer send_and_receive(const char *text, void (*alter)(struct frame_order *, int),
                                      const struct buffer *stream, struct error *err)
{
    struct mode *mode = check_mode(text, USES_ALL);
    struct source *inputs[] = {source_open_memory(stream->data, stream->size),
                               source_open_memory(stream->data, stream->size)};
    struct altered_feed feed = {
        {.next = next_altered}, feed_open(mode, inputs, FEED_TS, false), alter, 0};
    struct sink signal = {0}, out = {0};
    bool losses;

    CHECK_THAT(transmit(&feed.feed, 1, &signal, err), "%s", err->text);
    struct source *samples = source_open_memory(signal.held.data, signal.held.size);
    t2rx_run(samples, NULL, &(struct receiver_settings){.threads = 1},
             &(struct plp_output_settings){.plp_id = AUTO, .out = &out}, &(struct json){0}, &losses,
             err);
    source_close(samples), source_close(inputs[0]), source_close(inputs[1]);
    feed_close(feed.inner);
    buffer_free(&signal.held);
    mode_free(mode);
    return out.held;
}

static void expect_whole(const char *text, void (*alter)(struct frame_order *, int))
{
    struct buffer stream = make_stream(PACKETS, 0, 1);
    struct error err = {0};
    struct buffer out = send_and_receive(text, alter, &stream, &err);

    CHECK_THAT(err.status == STATUS_OK, "%s", err.text);
    CHECK_SAME_BYTES(out, stream);
    buffer_free(&stream), buffer_free(&out);
}

static void expect_refusal(void (*alter)(struct frame_order *, int), const char *words)
{
    struct buffer stream = make_stream(PACKETS, 0, 1);
    struct error err = {0};

    CHECK_EQUAL(send_and_receive(SHAPE TWO_PLPS, alter, &stream, &err).size, 0);
    CHECK_THAT(err.status == STATUS_INPUT && strstr(err.text, words), "%s", err.text);
    buffer_free(&stream);
}

static void set_info_size(struct l1_pre *pre, int bits)
{
    pre->l1_post_info_size = bits;
    pre->l1_post_size = l1_post_size_of(bits, pre->l1_mod, 2).cells;
}

/* Cells after L1 for bias balancing, room between sub-slices, auxiliary streams, an extension. */
static void use_every_option(struct frame_order *order, int frame)
{
    struct l1 *l1 = &order->l1;
    int without_extension = l1->pre.l1_post_info_size + 2 * (32 + 48);

    l1->current.plps[0].start += 11 + frame;
    l1->current.plps[1].start += 100;
    l1->current.sub_slice_interval += 500;
    l1->conf.num_aux = 2;
    l1->pre.l1_post_extension = 1;
    set_info_size(&l1->pre, without_extension + 24 + 7);
    l1_write(l1, &order->bits);
    bits_write(order->bits.post, &(size_t){without_extension}, 31, 0xFF << 23 | 7 << 7 | 0x7F);
}

static void signalled_addresses_are_obeyed_and_extras_passed_over(void)
{
    expect_whole(SHAPE TWO_PLPS, use_every_option);
}

/* The coder goes by `pre`, and a receiver by the bits, so this leaves L1-post undecodable. */
static void spoil_l1_post(struct frame_order *order, int frame)
{
    order->l1.pre.l1_post_scrambled = frame == 1 || frame == 3;
}

static void a_lost_l1_is_replaced_by_its_repetition(void)
{
    expect_whole(SHAPE "l1-repetition=yes\n" TWO_PLPS, spoil_l1_post);
}

static void a_lost_l1_is_assumed_where_the_schedule_is_steady(void)
{
    expect_whole(SHAPE CODING "blocks=4", spoil_l1_post);
}

static void a_lost_l1_is_replaced_by_in_band_type_a(void)
{
    expect_whole(SHAPE "[plp 4]\n" CODING "inband=a\nblocks=3,5,2", spoil_l1_post);
}

/* PLP 4 comes first and never moves, but PLP 9 does, and neither has in-band signalling. */
#define ONE_STATIC_PLP                                                                             \
    SHAPE "frames=4\nstatic-flag=auto\n[plp 4]\n" CODING                                           \
          "inband=off\nblocks=3\nblocks-max=4\n[plp 9]\n" CODING "inband=off\nblocks=2,4\n"

static void a_static_plp_needs_no_l1_post(void)
{
    expect_whole(ONE_STATIC_PLP, spoil_l1_post);
}

static void announce_a_change(struct frame_order *order, int frame)
{
    order->l1.current.l1_change_counter = frame < 4;
    l1_write(&order->l1, &order->bits);
    order->l1.pre.l1_post_scrambled = frame == 4;
}

static void but_is_not_assumed_beyond_an_announced_change(void)
{
    struct buffer stream = make_stream(PACKETS, 0, 1);
    struct error err = {0};
    struct buffer out = send_and_receive(ONE_STATIC_PLP, announce_a_change, &stream, &err);

    /* Frame 4 holds bytes 10428 to 13035: packets 55 to 69. */
    CHECK_EQUAL(packet_count(&out), PACKETS - 15);
    buffer_free(&stream), buffer_free(&out);
}

static void swap_plps_unseen(struct frame_order *order, int frame)
{
    struct slice *slices = order->l1.current.plps, first = slices[0];

    if (frame != 4)
        return;
    slices[0] = slices[1];
    slices[1] = first;
    order->l1.pre.l1_post_scrambled = true;
}

static void an_assumed_schedule_never_passes_another_plp(void)
{
    struct buffer stream = make_stream(PACKETS, 0, 1);
    struct error err = {0};
    struct buffer out = send_and_receive(
        SHAPE "[plp 4]\n" CODING "inband=off\nblocks=3\n[plp 9]\n" CODING "inband=off\nblocks=3\n",
        swap_plps_unseen, &stream, &err);

    CHECK_EQUAL(packet_count(&out), PACKETS - 15);
    buffer_free(&stream), buffer_free(&out);
}

static void spoil_first_l1_posts(struct frame_order *order, int frame)
{
    order->l1.pre.l1_post_scrambled = frame < 2;
}

static void the_first_l1_post_serves_the_two_frames_before_it(void)
{
    expect_whole(SHAPE "frames=3\n" CODING "blocks=4", spoil_first_l1_posts);
}

static void otherwise_it_costs_just_its_frame(void)
{
    struct buffer stream = make_stream(PACKETS, 0, 1);
    struct error err = {0};
    struct buffer out = send_and_receive(SHAPE TWO_PLPS, spoil_l1_post, &stream, &err);

    /* Frames 1 and 3 hold bytes 2607 to 6952 and 8690 to 11297: packets 13 to 37 and 46 to 60. */
    CHECK_EQUAL(packet_count(&out), PACKETS - 25 - 15);
    for (int i = 0; i < packet_count(&out); i++)
        CHECK(memcmp(packet_at(&out, i), packet_at(&stream, i + (i >= 13) * 25 + (i >= 21) * 15),
                     TS_PACKET) == 0);
    buffer_free(&stream), buffer_free(&out);
}

static void announce_tfs(struct frame_order *order, int frame)
{
    (void)frame;
    order->l1.pre.num_rf = 2;
    set_info_size(&order->l1.pre, order->l1.pre.l1_post_info_size + 35);
    l1_write(&order->l1, &order->bits);
}

static void announce_gse(struct frame_order *order, int frame)
{
    (void)frame;
    order->l1.conf.plps[0].payload_type = PAYLOAD_GSE;
    l1_write(&order->l1, &order->bits);
}

static void reserve_every_plp(struct frame_order *order, int frame)
{
    (void)frame;
    order->l1.conf.plps[0].mod = 7;
    order->l1.conf.plps[1].type = 3;
    l1_write(&order->l1, &order->bits);
}

static void what_cannot_be_received_is_named(void)
{
    expect_refusal(reserve_every_plp, "PLP 4: PLP_MOD = 7 is reserved");
    expect_refusal(announce_tfs, "time-frequency slicing");
    expect_refusal(announce_gse, "(GSE), not a transport stream; --baseband");
}

/* ---- L1 alone ---- */

/* Codes `sent` as `good` says that it is coded, and reads it. */
static bool read_l1(const struct l1 *good, const struct l1 *sent, struct error *err)
{
    enum { N_P2 = 2, C_P2 = 4472 };
    static struct l1_bits bits;
    static cf32 cells[N_P2 * C_P2];
    static soft p2[N_P2 * C_P2];
    struct l1_coder *coder = l1_coder_open();
    struct signalling *s = signalling_open_blind(NULL, BW_8);

    l1_write(sent, &bits);
    l1_encode(coder, &good->pre, N_P2, &bits, cells);
    for (int j = 0; j < N_P2 * C_P2; j++)
        p2[l1_cell_place(j, N_P2, C_P2)] = soft_cell(cells[j], 100);
    bool ok = signalling_read(s, p2, N_P2, C_P2, 1, err) && s->origin == L1_DECODED;
    l1_coder_close(coder);
    signalling_close(s);
    return ok;
}

static void impossible_fields_are_refused_by_name(void)
{
#define FIELD(name) offsetof(struct l1, name)
    static const struct {
        size_t field;
        int value;
        const char *words;
    } cases[] = {
        {FIELD(pre.s1), 7, "no T2 frame"},
        {FIELD(pre.s2), 0, "L1"},
        {FIELD(pre.guard_interval), 7, "GUARD_INTERVAL"},
        {FIELD(pre.pilot_pattern), 15, "PILOT_PATTERN"},
        {FIELD(pre.pilot_pattern), PP1, "pilots = pp1"},
        {FIELD(pre.l1_mod), 9, "L1_MOD"},
        {FIELD(pre.l1_post_size), 262143, "L1_POST_SIZE"},
        {FIELD(pre.l1_post_info_size), 262143, "L1_POST_INFO_SIZE"},
        {FIELD(pre.num_data_symbols), 4095, "250 ms"},
        {FIELD(pre.num_data_symbols), 0, "too few"},
        {FIELD(pre.num_t2_frames), 0, "NUM_T2_FRAMES"},
        {FIELD(pre.num_rf), 0, "NUM_RF"},
        {FIELD(conf.num_plp), 0, "NUM_PLP"},
        {FIELD(conf.num_plp), 255, "NUM_PLP"},
        {FIELD(conf.sub_slices_per_frame), 32767, "sub-slices"},
        {FIELD(conf.plps[1].id), 4, "two PLPs"},
        {FIELD(conf.plps[0].frame_interval), 0, "FRAME_INTERVAL"},
        {FIELD(conf.plps[0].first_frame_idx), 9, "FIRST_FRAME_IDX"},
        {FIELD(conf.plps[2].num_blocks_max), 1023, "PLP_NUM_BLOCKS_MAX"},
        {FIELD(current.plps[2].blocks), 3, "above its most"},
        {FIELD(current.plps[0].blocks), 1023, "do not fit"},
        {FIELD(current.plps[0].start), 4194303, "do not fit"},
        {FIELD(current.sub_slice_interval), 4194303, "do not fit"},
        {FIELD(current.sub_slice_interval), 0, "overlaps"},
    };
    static struct l1 good, bad;
    struct mode *mode =
        check_mode(SHAPE TWO_PLPS "[plp 10]\n" CODING "ti-frames=2\nblocks=2", USES_ALL);

    l1_of_frame(&good, mode, 0);
    mode_free(mode);
    CHECK(read_l1(&good, &good, &(struct error){0}));
    for (int i = 0; i < COUNT_OF(cases); i++) {
        struct error err = {0};
        bad = good;
        *(int *)((char *)&bad + cases[i].field) = cases[i].value;
        CHECK_THAT(!read_l1(&good, &bad, &err) && err.status == STATUS_INPUT &&
                       strstr(err.text, cases[i].words),
                   "case %d: %s", i, err.text);
    }
}

int main(void)
{
    log_setup("test", LOG_QUIET);
    RUN(signalled_addresses_are_obeyed_and_extras_passed_over);
    RUN(a_lost_l1_is_replaced_by_its_repetition);
    RUN(a_lost_l1_is_assumed_where_the_schedule_is_steady);
    RUN(a_lost_l1_is_replaced_by_in_band_type_a);
    RUN(a_static_plp_needs_no_l1_post);
    RUN(but_is_not_assumed_beyond_an_announced_change);
    RUN(an_assumed_schedule_never_passes_another_plp);
    RUN(the_first_l1_post_serves_the_two_frames_before_it);
    RUN(otherwise_it_costs_just_its_frame);
    RUN(what_cannot_be_received_is_named);
    RUN(impossible_fields_are_refused_by_name);
    return check_done();
}
