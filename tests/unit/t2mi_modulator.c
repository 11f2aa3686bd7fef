#include "base/log.h"
#include "ofdm/p1.h"
#include "t2mi_edit.h"
#include "t2tx/t2mi_feed.h"

#define ONE_PLP "fft=2k\ndata-symbols=10\nblocks=1\n" CODING

static const struct t2mi_timestamp relative = {BW_8, .subseconds = 1234};
static const struct t2mi_timestamp null = {BW_8, .is_null = true};

struct modulator_of_test {
    struct buffer ts;
    struct source *in;
    struct t2mi_reader *reader;
    struct feed *feed;
};

static struct modulator_of_test open_modulator(int tx_id)
{
    struct modulator_of_test m = {.ts = carry_items()};
    struct mode *site = mode_new();
    const struct mode *first;
    struct error err = {0};

    site->frequency = 123456789;
    m.in = source_open_memory(m.ts.data, m.ts.size);
    m.reader = t2mi_open(m.in, PID);
    m.feed = t2mi_feed_open(m.reader, site, tx_id, &first, &err);
    mode_free(site);
    CHECK_THAT(m.feed, "%s", err.text);
    return m;
}

static const struct frame_order *next(struct feed *feed)
{
    struct error err = {0};
    const struct frame_order *order = feed->next(feed, &err);

    CHECK_THAT(err.status == STATUS_OK, "%s", err.text);
    return order;
}

static void close_modulator(struct modulator_of_test *m)
{
    feed_close(m->feed), t2mi_close(m->reader), source_close(m->in), buffer_free(&m->ts);
}

static bool same_frame(const struct frame_order *a, const struct frame_order *b)
{
    bool same = memcmp(a->bits.pre, b->bits.pre, L1_PRE_BITS / 8) == 0 &&
                memcmp(a->bits.post, b->bits.post, a->l1.pre.l1_post_info_size / 8) == 0;

    for (int i = 0; same && i < a->mode->plp_count; i++) {
        size_t size = a->l1.current.plps[i].blocks * plp_code(&a->mode->plps[i])->k_bch / 8;
        same = a->data[i] && b->data[i] ? memcmp(a->data[i], b->data[i], size) == 0
                                        : a->data[i] == b->data[i];
    }
    return same;
}

/*
 * The edited feed has as many frames as the direct one, and those outside the range are the same.
 */
static void expect_direct_frames(const char *mode_text, int frames, int first_lost, int end_lost)
{
    struct plp_feed_of_test direct = open_direct_feed(mode_text, frames);
    struct modulator_of_test m = open_modulator(0);
    int f = 0;

    for (const struct frame_order *wanted; (wanted = next(direct.feed)); f++) {
        const struct frame_order *got = next(m.feed);
        CHECK_THAT(got && got->l1.current.frame_idx == wanted->l1.current.frame_idx &&
                       got->new_mode == (f == 0),
                   "frame %d", f);
        CHECK_THAT(same_frame(got, wanted) == (f < first_lost || f >= end_lost), "frame %d", f);
        CHECK(!got->fef == !mode_fef_after(got->mode, f) || (f >= first_lost && f < end_lost));
    }
    CHECK(!next(m.feed) && f >= frames / 2);
    close_modulator(&m), close_direct_feed(&direct);
}

static void every_legal_order_gives_the_same_frames(void)
{
    for (int seed = 0; seed < 20; seed++) {
        make_items(MANY_PLPS, 14, relative);
        shuffle_legally(seed);
        for (int i = 0; seed % 4 == 3 && i < item_count; i++)
            items[i].superframe = 9; /* it only should count */
        expect_direct_frames(MANY_PLPS, 14, 0, 0);
    }
}

static void the_gateway_leaves_zeros_for_the_inband_signalling(void)
{
    make_items(MANY_PLPS, 14, relative);
    for (int i = 0; i < item_count; i++) {
        const uint8_t *bbframe = items[i].payload + 3;
        size_t end = 10 + CEIL_DIV(bbframe[4] << 8 | bbframe[5], 8);
        CHECK(items[i].type != T2MI_BBFRAME || all_zero(bbframe + end, items[i].size - 3 - end));
    }
}

/* 40 frames are more than superframe_idx can count. */
static void frames_keep_their_time_across_a_gap(void)
{
    const struct {
        struct t2mi_timestamp stamp;
        int lost;
    } cases[] = {{null, 1},     {null, 2},      {null, 9},
                 {relative, 3}, {relative, 40}, {{BW_8, .seconds = 77}, 64}};

    for (int c = 0; c < COUNT_OF(cases); c++) {
        make_items(ONE_PLP, 90, cases[c].stamp);
        for (int i = item_count - 1; i >= 0; i--)
            if (items[i].frame >= 3 && items[i].frame < 3 + cases[c].lost)
                remove_item(i, true);
        expect_direct_frames(ONE_PLP, 90, 3, 3 + cases[c].lost);
    }
}

static void a_gap_is_filled_where_the_timestamp_before_it_is_lost_too(void)
{
    make_items(ONE_PLP, 12, relative);
    for (int i = item_count - 1; i >= 0; i--)
        if (items[i].frame == 4 || (items[i].frame == 3 && items[i].type == T2MI_TIMESTAMP))
            remove_item(i, true);
    expect_direct_frames(ONE_PLP, 12, 4, 5);
}

static void a_splice_is_not_filled(void)
{
    make_items(ONE_PLP, 8, relative);
    int count = item_count, frames = items[count - 1].frame + 1, got = 0;
    for (int i = 0; i < count; i++)
        insert_item(item_count, items[i]);
    struct modulator_of_test m = open_modulator(0);
    while (next(m.feed))
        got++;
    CHECK_EQUAL(got, 2 * frames + frames % 2);
    close_modulator(&m);
}

static void a_lost_bbframe_keeps_its_place(void)
{
    for (int lost = 0; lost < 4; lost++) {
        make_items(MANY_PLPS, 14, relative);
        remove_item(find_item(T2MI_BBFRAME, 4) + lost, true);
        struct modulator_of_test m = open_modulator(0);
        const struct frame_order *order = NULL;
        for (int f = 0; f <= 4; f++)
            order = next(m.feed);
        for (int block = 0; block < 4; block++)
            CHECK_EQUAL(all_zero((const uint8_t *)order->data[0] + block * 879, 879),
                        block == lost);
        close_modulator(&m);
    }
}

#define ITEM(type, ...)                                                                            \
    ((struct item){type, .size = sizeof((uint8_t[]){__VA_ARGS__}), .payload = {__VA_ARGS__}})

static void addressing_reaches_its_transmitter(void)
{
    for (int tx_id = 0; tx_id < 3; tx_id++) {
        make_items("miso=tx1\nversion=1.2.1\n" ONE_PLP, 4, null);
        for (int i = 0; i < item_count; i++)
            items[i].payload[1] |=
                items[i].type == T2MI_L1_CURRENT ? tx_id << 6 : 0; /* freq_source */
        /* clang-format off */
        insert_item(find_item(T2MI_L1_CURRENT, 0) + 1, ITEM(T2MI_ADDRESSING, 0, 44,
            0, 0, 17, 0x10, 4, 9 << 3 | 3, 55 << 1,      /* ACE */
                      0x12, 7, 0x03, 0xE8, 0, 0, 7,      /* tone reservation */
                      0x13, 6, 0, 250, 0, 0,             /* L1-ACE */
            0, 1, 15, 0x11, 3, 0x80,                     /* MISO group 2 */
                      0x04, 5, 0x12, 0x34, 0,            /* cell id */
                      0x17, 7, 0, 0, 0, 0x20, 0,         /* frequency */
            0, 2, 3, 0x11, 3, 0));
        /* clang-format on */
        struct modulator_of_test m = open_modulator(tx_id);
        const struct frame_order *order = next(m.feed);
        const struct mode *mode = order->mode;
        static struct l1 sent;

        CHECK(mode->ace_gain == 9 && mode->ace_limit == 1 && mode->ace_clip == 5.5);
        CHECK(mode->papr_iterations == 7 && mode->l1_ace_max == 0.25);
        CHECK_NEAR(mode->papr_p2_clip, sqrt(10), 1e-9);
        CHECK_EQUAL(mode->miso, tx_id == 1 ? MISO_TX2 : MISO_TX1);
        l1_read_pre(&sent.pre, &order->bits);
        CHECK(l1_read_post(&sent, &order->bits, &(struct error){0}));
        CHECK_EQUAL(sent.pre.cell_id, tx_id == 1 ? 0x1234 : 0);
        CHECK_EQUAL(sent.conf.frequency, ((int[]){729833333, 256, 123456789})[tx_id]);
        close_modulator(&m);
    }
}

static void arbitrary_cells_and_fef_subparts_are_placed(void)
{
    make_items("fef-length=12048\nfef-interval=1\n" ONE_PLP, 4, null);
    int fef = find_item(T2MI_FEF_NULL, 0);

    /* clang-format off */
    items[fef] = ITEM(T2MI_FEF_COMPOSITE, 0, 0x53, 0, 0, 0, 0, 0, 3);
    insert_item(fef + 1, ITEM(T2MI_FEF_SUBPART, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0));
    insert_item(fef + 2, ITEM(T2MI_FEF_SUBPART, 0, 0, 6, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0x80, 0x07, 0xFF));
    insert_item(fef + 3, ITEM(T2MI_FEF_SUBPART, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 100, 0, 0, 0, 0));
    insert_item(0, ITEM(T2MI_ARBITRARY_CELLS, 0, 0, 6, 0, 0, 0, 0x12, 0x34, 0x20, 0x0F, 0x00, 0, 0, 1));
    insert_item(1, ITEM(T2MI_ARBITRARY_CELLS, 0, 0, 7, 0, 0, 0, 0x13, 0, 0, 0, 0));
    /* clang-format on */
    for (int tx_id = 5; tx_id <= 6; tx_id++) {
        struct modulator_of_test m = open_modulator(tx_id);
        const struct frame_order *order = next(m.feed);
        const struct arbitrary_cells *run = order->extra.arbitrary;
        cf32 p1[P1_SAMPLES];

        p1_waveform(5, 3, p1);
        CHECK(bits_distance((const uint8_t *)order->fef, (uint8_t *)p1, sizeof p1) == 0);
        CHECK_EQUAL(order->fef[P1_SAMPLES + 100].re, tx_id == 6 ? -4 : 0);
        CHECK_EQUAL(order->fef[P1_SAMPLES + 100].im, tx_id == 6 ? 2047 / 512.0 : 0);
        CHECK_EQUAL(order->extra.arbitrary_count, tx_id == 6);
        CHECK(tx_id != 6 || (run->address == 0x1234 && run->count == 2 && run->cells[0].re == 1 &&
                             run->cells[0].im == -0.5F && run->cells[1].im == 1.0F / 512));
        close_modulator(&m);
    }
}

static void a_signature_that_the_feed_leaves_out_is_made_from_l1(void)
{
    const char *text = "aux-stream=tx-sig\naux-p=1\naux-q=3\naux-r=2\naux-transmitter=4\n" ONE_PLP;

    make_items(text, 6, null);
    for (int i = item_count - 1; i >= 0; i--)
        if (items[i].type == T2MI_AUX_CELLS)
            remove_item(i, false);
    insert_item(0, ITEM(T2MI_ADDRESSING, 0, 9, 0, 0, 6, 0x16, 6, 0, 0x50, 0, 0));
    struct plp_feed_of_test direct = open_direct_feed(text, 6);
    struct modulator_of_test m = open_modulator(0);
    for (int f = 0; f < 4; f++) {
        const struct extra_cells *got = &next(m.feed)->extra, *wanted = &next(direct.feed)->extra;
        CHECK(got->aux_count == 65 &&
              bits_distance((const uint8_t *)got->aux, (const uint8_t *)wanted->aux,
                            65 * sizeof(cf32)) == 0);
    }
    close_modulator(&m), close_direct_feed(&direct);
}

int main(void)
{
    log_setup("test", LOG_QUIET);
    RUN(every_legal_order_gives_the_same_frames);
    RUN(the_gateway_leaves_zeros_for_the_inband_signalling);
    RUN(frames_keep_their_time_across_a_gap);
    RUN(a_gap_is_filled_where_the_timestamp_before_it_is_lost_too);
    RUN(a_splice_is_not_filled);
    RUN(a_lost_bbframe_keeps_its_place);
    RUN(addressing_reaches_its_transmitter);
    RUN(arbitrary_cells_and_fef_subparts_are_placed);
    RUN(a_signature_that_the_feed_leaves_out_is_made_from_l1);
    return check_done();
}
