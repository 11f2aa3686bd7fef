#include "base/log.h"
#include "t2mi/check.h"
#include "t2mi_edit.h"

static void fresh_feed(void)
{
    make_items(MANY_PLPS, 14, (struct t2mi_timestamp){BW_8, .subseconds = 63000000});
}

/* The numbers of the checks that fail, as text. */
static void expect_failures(const char *wanted)
{
    struct buffer ts = carry_items();
    struct source *in = source_open_memory(ts.data, ts.size);
    struct t2mi_reader *reader = t2mi_open(in, PID);
    struct sink tap = {0}, failed = {0};
    struct error err = {0};
    bool ok = check_feed(reader, BW_8, &tap, &err);

    sink_write(&tap, "", 1);
    for (const char *at = (char *)tap.held.data; (at = strstr(at, "\nnot ok ")); at++)
        sink_printf(&failed, "%s%ld", failed.held.size ? " " : "", strtol(at + 8, NULL, 10));
    sink_write(&failed, "", 1);
    CHECK_THAT(strcmp((char *)failed.held.data, wanted) == 0 && ok == !*wanted,
               "wanted '%s', got\n%s", wanted, tap.held.data);
    t2mi_close(reader), source_close(in), buffer_free(&ts), buffer_free(&tap.held),
        buffer_free(&failed.held);
    fresh_feed();
}

static void every_legal_order_passes_wherever_it_is_cut(void)
{
    for (int seed = 0; seed < 40; seed++) {
        shuffle_legally(seed / 4);
        item_count -= seed;
        for (int i = 0; i < seed; i++)
            remove_item(0, false);
        expect_failures("");
    }
}

static void a_mandatory_packet_is_absent(void)
{
    remove_item(find_item(T2MI_TIMESTAMP, 5), false);
    expect_failures("1");
    remove_item(find_item(T2MI_L1_FUTURE, 5), false);
    expect_failures("1");
    remove_item(find_item(T2MI_L1_CURRENT, 5), false);
    expect_failures("1 7");
    for (int i = item_count - 1; i >= 0; i--)
        if (items[i].type == T2MI_L1_FUTURE)
            remove_item(i, false);
    expect_failures("1");
}

static void bbframes_do_not_suit_the_interleaving_or_l1_future(void)
{
    int first = find_item(T2MI_BBFRAME, 4); /* of PLP 7, which spans frames 4 and 5 */
    struct item extra = items[first];

    extra.payload[0]++;
    insert_item(find_item(T2MI_TIMESTAMP, 5), extra);
    expect_failures("2");
    extra = items[first];
    extra.superframe--;
    insert_item(first, extra);
    expect_failures("2");
    bit_flip(items[find_item(T2MI_L1_FUTURE, 4)].payload + 4,
             71 + 48 + 8 + 22 + 9); /* PLP 3's blocks */
    expect_failures("2");
}

static void a_packet_is_miscounted_or_damaged(void)
{
    remove_item(find_item(T2MI_FEF_NULL, 5), true);
    expect_failures("3");
    items[find_item(T2MI_FEF_NULL, 5)].spoilt = true;
    expect_failures("4");
}

static void a_bbframe_is_of_no_plp_or_is_absent(void)
{
    int index = find_item(T2MI_BBFRAME, 5);

    insert_item(index, items[index]);
    items[index].payload[1] = 99;
    expect_failures("5");
    remove_item(index + 1, false);
    expect_failures("2 6");
    remove_item(1, false);
    expect_failures("2 6");
}

static void packets_are_out_of_order(void)
{
    swap_with_next(find_item(T2MI_TIMESTAMP, 5) - 1);
    expect_failures("7");
    int future = find_item(T2MI_L1_FUTURE, 5);
    swap_with_next(future - 1);
    swap_with_next(future - 2);
    expect_failures("7");
    insert_item(future - 2, (struct item){T2MI_BIAS_CELLS, 1, .size = 5, .payload = {1}});
    expect_failures("7");
}

static void shift_timestamps(int first_frame, int end_frame)
{
    for (int i = 0; i < item_count; i++)
        if (items[i].type == T2MI_TIMESTAMP && items[i].frame >= first_frame &&
            items[i].frame < end_frame)
            items[i].payload[8] ^= 2; /* 16 units of 1/64 us */
}

static void timestamps_differ_or_jump(void)
{
    shift_timestamps(5, 6);
    expect_failures("8");
    shift_timestamps(4, 8);
    expect_failures("9");
}

static void a_frame_is_too_long(void)
{
    for (int symbols = 1072; symbols <= 1074; symbols++) { /* 1073 just fit 250 ms, with GI 1/32 */
        make_items("fft=2k\nguard=1/32\ndata-symbols=10\nblocks=1\n" CODING, 4,
                   (struct t2mi_timestamp){BW_8, .is_null = true});
        bits_write(items[find_item(T2MI_L1_CURRENT, 2)].payload + 2, &(size_t){136}, 12, symbols);
        expect_failures(symbols > 1073 ? "10" : "");
    }
}

int main(void)
{
    log_setup("test", LOG_QUIET);
    RUN(fresh_feed);
    RUN(every_legal_order_passes_wherever_it_is_cut);
    RUN(a_mandatory_packet_is_absent);
    RUN(bbframes_do_not_suit_the_interleaving_or_l1_future);
    RUN(a_packet_is_miscounted_or_damaged);
    RUN(a_bbframe_is_of_no_plp_or_is_absent);
    RUN(packets_are_out_of_order);
    RUN(timestamps_differ_or_jump);
    RUN(a_frame_is_too_long);
    return check_done();
}
