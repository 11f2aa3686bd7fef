#include "base/log.h"
#include "t2mi/extract.h"
#include "t2mi/pid.h"
#include "t2mi_sample.h"
#include "t2tx/t2mi_feed.h"

enum job { EXTRACT, MODULATE, PRINT_MODE };

static struct buffer run(enum job job, struct t2mi_counts *counts)
{
    struct buffer ts = carry();
    struct source *in = source_open_memory(ts.data, ts.size);
    struct t2mi_reader *reader = t2mi_open(in, AUTO);
    struct mode *site = mode_new();
    struct sink out = {0};
    struct error err = {0};
    const struct mode *first = mode;
    struct feed *feed = job == MODULATE ? t2mi_feed_open(reader, site, 0, &first, &err) : NULL;

    if (feed)
        transmit(feed, 1, &out, &err);
    else if (job == EXTRACT)
        extract_plp(reader, AUTO, false, &out, &(struct tally){0}, &err);
    else if (job == PRINT_MODE)
        extract_mode(reader, BW_8, &out, &err);
    CHECK_THAT(err.status == STATUS_OK && first->bandwidth == BW_7, "%s", err.text);
    *counts = *t2mi_counts(reader);
    feed_close(feed), t2mi_close(reader), source_close(in), mode_free(site), buffer_free(&ts);
    return out.held;
}

/* The last frame repeats a schedule that the feed does not give. */
static void expect_direct_signal(void)
{
    struct t2mi_counts counts;
    struct buffer signal = run(MODULATE, &counts);
    size_t last = (geometry_of(mode).frame_samples + mode->fef_length) * sizeof(cf32);

    CHECK_EQUAL(signal.size, direct_signal.size);
    CHECK(signal.data && memcmp(signal.data, direct_signal.data, signal.size - last) == 0);
    buffer_free(&signal);
}

static void the_first_data_plp_and_the_mode_come_out(void)
{
    struct t2mi_counts counts;
    struct buffer out = run(EXTRACT, &counts), text = run(PRINT_MODE, &counts);
    static struct l1 found, sent;

    CHECK_SAME_BYTES(out, stream);
    CHECK(counts.packets == count && counts.damaged == 0 && counts.missing == 0);
    buffer_append(&text, "", 1);
    struct mode *read = check_mode((char *)text.data, USES_ALL);
    l1_of_frame(&found, read, 1);
    l1_of_frame(&sent, mode, 1);
    CHECK(read->bandwidth == BW_7 && l1_same_mode(&found, &sent) &&
          found.current.plps[1].blocks == 5);
    buffer_free(&out), buffer_free(&text), mode_free(read);
}

static void a_bad_packet_costs_only_its_own_data(void)
{
    for (int i = 1; i < count - 3; i++)
        for (int place = 4; place < 13; place += place < 5 ? 1 : 7) { /* the length too */
            uint8_t *packet = t2mi.data + starts[i];
            bool ours = packet[0] == T2MI_BBFRAME && packet[7] == 3;
            struct t2mi_counts counts;

            packet[place] ^= 0x10;
            struct buffer out = run(EXTRACT, &counts);
            packet[place] ^= 0x10;
            CHECK_THAT(counts.damaged == 1 && counts.missing == 0 &&
                           packet_count(&out) >= PACKETS - (ours ? 6 : 0),
                       "byte %d of packet %d leaves %d", place, i, packet_count(&out));
            for (int p = 0; p < packet_count(&out); p++)
                CHECK(memcmp(packet_at(&out, p),
                             packet_at(&stream, packet_number(packet_at(&out, p)) % PACKETS),
                             TS_PACKET) == 0);
            buffer_free(&out);
        }
}

/* Changes a header byte of a packet, and corrects its CRC. */
static void set_header(int index, int place, int value)
{
    uint8_t *packet = t2mi.data + starts[index];
    size_t bits = 8 * (starts[index + 1] - starts[index] - 4);

    packet[place] = (uint8_t)value;
    bits_write(packet, &(size_t){bits}, 32, crc32_bits(packet, bits));
}

static void a_packet_of_another_stream_is_left_out_and_its_gap_counted(void)
{
    struct t2mi_counts counts;
    int i = 10;

    while (t2mi.data[starts[i]] != T2MI_BBFRAME || t2mi.data[starts[i] + 7] != 3)
        i++;
    set_header(i, 3, 1);
    struct buffer out = run(EXTRACT, &counts);
    set_header(i, 3, 0);
    CHECK(counts.packets == count - 1 && counts.missing == 1 && counts.damaged == 0);
    CHECK(packet_count(&out) < PACKETS && packet_count(&out) >= PACKETS - 6);
    buffer_free(&out);
}

static void a_pmt_with_a_bad_crc_or_length_names_no_pid(void)
{
    struct buffer ts = carry();
    uint8_t *pmt = ts.data;

    CHECK(pmt);
    while (ts_pid(pmt) == PID)
        pmt += TS_PACKET;
    for (int damage = 0; damage < 3; damage++) {
        struct pid_search *search = pid_search_open();
        pmt[9] ^= damage == 1;  /* program_number */
        pmt[26] += damage == 2; /* ES_info_length, into the CRC */
        if (damage == 2)
            bits_write(pmt + 5, &(size_t){8 * 27}, 32, crc32_bits(pmt + 5, 8 * 27));
        CHECK_EQUAL(pid_search_take(search, pmt), damage ? -1 : PID);
        pid_search_close(search);
    }
    buffer_free(&ts);
}

static void a_feed_gives_the_signal_that_its_streams_would(void)
{
    expect_direct_signal();
}

static void a_lost_l1_packet_is_concealed(void)
{
    for (int i = 0, seen = 0; seen < 4; i++)
        if (t2mi.data[starts[i]] == T2MI_L1_CURRENT && seen++ > 0) {
            t2mi.data[starts[i] + 20] ^= 1;
            expect_direct_signal();
            t2mi.data[starts[i] + 20] ^= 1;
        }
}

int main(void)
{
    log_setup("test", LOG_QUIET);
    RUN(prepare);
    RUN(the_first_data_plp_and_the_mode_come_out);
    RUN(a_bad_packet_costs_only_its_own_data);
    RUN(a_packet_of_another_stream_is_left_out_and_its_gap_counted);
    RUN(a_pmt_with_a_bad_crc_or_length_names_no_pid);
    RUN(a_feed_gives_the_signal_that_its_streams_would);
    RUN(a_lost_l1_packet_is_concealed);
    return check_done();
}
