#include "base/log.h"
#include "packets.h"
#include "t2pace/arrival.h"
#include "t2pace/play.h"

#define RATE 1234567.8
#define SLOT (8.0 * TS_PACKET * PCR_HZ / RATE)

enum {
    FRAME_TICKS = PCR_HZ / 25,
    FRAMES = 50,
    PID_A = 0x100,
    PID_B = 0x200,
    PCR_AT = 6,
    PES_AT = 12
};

static const int64_t decoding_delay = PCR_HZ / 2;

/* The fields are coded here from ISO/IEC 13818-1, and not by the code under test. */
static int64_t big_endian(const uint8_t *bytes, int size)
{
    int64_t value = 0;

    for (int i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

static void put_big_endian(uint8_t *bytes, int size, int64_t value)
{
    for (int i = size - 1; i >= 0; i--, value >>= 8)
        bytes[i] = (uint8_t)value;
}

static bool has_pcr(const uint8_t *packet)
{
    return packet[3] & 0x20;
}

static int64_t pcr_of(const uint8_t *packet)
{
    return (big_endian(packet + PCR_AT, 6) >> 15) * 300 + (big_endian(packet + PCR_AT, 6) & 511);
}

static int64_t pts_of(const uint8_t *packet)
{
    int64_t field = big_endian(packet + PES_AT + 9, 5);

    return 300 * ((field >> 33 & 7) << 30 | (field >> 17 & 0x7FFF) << 15 | (field >> 1 & 0x7FFF));
}

/* A video frame, whose first packet has a PCR and a PTS. */
static void add_frame(struct buffer *ts, int pid, int *counter, int64_t pcr, int packets)
{
    int64_t pts = (pcr + decoding_delay) % PCR_MODULUS / 300;

    for (int i = 0; i < packets; i++, ts->size += TS_PACKET) {
        uint8_t *packet = buffer_reserve(ts, TS_PACKET);
        make_packet(packet, pid, (*counter)++);
        if (i > 0)
            continue;
        packet[1] |= 0x40;
        packet[3] |= 0x20;
        memcpy(packet + 4, (uint8_t[]){7, 0x10}, 2);
        put_big_endian(packet + PCR_AT, 6, pcr % PCR_MODULUS / 300 << 15 | 0x7E00 | pcr % 300);
        memcpy(packet + PES_AT, (uint8_t[]){0, 0, 1, 0xE0, 0, 0, 0x80, 0x80, 5}, 9);
        put_big_endian(packet + PES_AT + 9, 5,
                       0x2100010001 | pts >> 30 << 33 | (pts >> 15 & 0x7FFF) << 17 |
                           (pts & 0x7FFF) << 1);
    }
}

/* Two programmes of variable rate, with clocks far apart. The first one's wraps round. */
static struct buffer two_programmes(int frames, int frames_of_a, int mean_packets, double b_clock)
{
    struct rng rng = rng_seeded(frames, 0);
    struct buffer ts = {0};

    for (int f = 0, a = 0, b = 5; f < frames; f++) {
        if (f < frames_of_a)
            add_frame(&ts, PID_A, &a, PCR_MODULUS - PCR_HZ + (int64_t)f * FRAME_TICKS,
                      f % 12 ? 1 + (int)rng_below(&rng, mean_packets) : 5 * mean_packets);
        add_frame(&ts, PID_B, &b, llround(b_clock * f * FRAME_TICKS),
                  1 + (int)rng_below(&rng, mean_packets));
        ts_make_null(buffer_reserve(&ts, TS_PACKET));
        ts.size += TS_PACKET;
    }
    return ts;
}

static struct buffer paced(const struct buffer *ts, struct playout *playout)
{
    struct source *in = source_open_memory(ts->data, ts->size);
    struct sink out = {0};
    struct error err = {0};

    CHECK_THAT(play(playout, in, &out, &err), "%s", err.text);
    source_close(in);
    return out.held;
}

/* Returns how many frames the PID has. */
static int check_programme(const struct buffer *out, int pid)
{
    const uint8_t *first = NULL, *previous = NULL;
    int frames = 0;

    for (const uint8_t *p = out->data; p < out->data + out->size; p += TS_PACKET) {
        if (ts_pid(p) != pid)
            continue;
        CHECK(!previous || ts_counter(p) == (ts_counter(previous) + 1) % 16);
        previous = p;
        if (!has_pcr(p))
            continue;
        first = first ? first : p;
        CHECK_NEAR(pcr_difference(pcr_of(p), pcr_of(first)), SLOT * (double)(p - first) / TS_PACKET,
                   1);
        CHECK_EQUAL(pcr_difference(pts_of(p), pts_of(first)), (int64_t)FRAME_TICKS * frames++);
        CHECK_NEAR(pcr_difference(pts_of(p), pcr_of(p)), decoding_delay, 0.15 * PCR_HZ);
        CHECK(!(p[5] & 0x80));
    }
    return frames;
}

static void packets_keep_their_order_and_pcrs_their_slots(void)
{
    struct buffer ts = two_programmes(FRAMES, FRAMES, 12, 1);
    struct buffer out = paced(&ts, &(struct playout){{RATE, RATE}, .rounds = 1});

    CHECK_EQUAL(check_programme(&out, PID_A), FRAMES);
    CHECK_EQUAL(check_programme(&out, PID_B), FRAMES);
    CHECK_NEAR(packet_count(&out) * SLOT, FRAMES * FRAME_TICKS, 3 * FRAME_TICKS);
    for (int i = 0, k = 0; i < packet_count(&ts); i++) {
        if (ts_pid(packet_at(&ts, i)) == TS_NULL_PID)
            continue;
        while (ts_pid(packet_at(&out, k)) == TS_NULL_PID)
            k++;
        int from = has_pcr(packet_at(&ts, i)) ? PES_AT : 0;
        CHECK(memcmp(packet_at(&ts, i) + from, packet_at(&out, k++) + from, TS_PACKET - from) == 0);
    }
    buffer_free(&ts), buffer_free(&out);
}

static void a_loop_runs_on(void)
{
    struct buffer ts = two_programmes(FRAMES, FRAMES, 12, 1);
    struct buffer out = paced(&ts, &(struct playout){{RATE, RATE}, .rounds = 3});

    CHECK_EQUAL(check_programme(&out, PID_A), 3 * FRAMES);
    CHECK_EQUAL(check_programme(&out, PID_B), 3 * FRAMES);
    buffer_free(&ts), buffer_free(&out);
}

static void the_second_programme_outlasts_the_first(void)
{
    struct buffer ts = two_programmes(4 * FRAMES, 10, 12, 1);
    struct buffer out = paced(&ts, &(struct playout){{RATE, RATE}, .rounds = 1});

    CHECK_EQUAL(check_programme(&out, PID_B), 4 * FRAMES);
    buffer_free(&ts), buffer_free(&out);
}

static int discontinuities(const struct buffer *out)
{
    int count = 0;

    for (int i = 0; i < packet_count(out); i++)
        count += has_pcr(packet_at(out, i)) && packet_at(out, i)[5] & 0x80;
    return count;
}

static void a_splice_is_marked_once_for_each_programme(void)
{
    struct buffer ts = two_programmes(FRAMES, FRAMES, 12, 1), twice = {0};

    buffer_append(&twice, ts.data, ts.size);
    buffer_append(&twice, ts.data, ts.size);
    struct buffer out = paced(&twice, &(struct playout){{RATE, RATE}, .rounds = 1});
    CHECK_EQUAL(discontinuities(&out), 2);
    CHECK_NEAR(packet_count(&out) * SLOT, 2 * FRAMES * FRAME_TICKS, 3 * FRAME_TICKS);
    buffer_free(&ts), buffer_free(&twice), buffer_free(&out);
}

/* 60 ppm for ten hours is 2.2 s. Only the PCRs are sent. */
static void a_drifting_clock_is_followed(void)
{
    struct sink out = {0};
    struct pacer *pacer = pacer_open((struct pace){RATE, RATE}, NULL);
    int64_t pcr = 0;

    for (int second = 0, counter = 0; second < 36000; second++) {
        out.held.size = 0;
        pcr = llround(second * (1 + 60e-6) * PCR_HZ);
        add_frame(&out.held, PID_B, &counter, pcr, 1);
        pacer_send(pacer, out.held.data, (double)second * PCR_HZ);
        CHECK_EQUAL(discontinuities(&out.held), 0);
    }
    CHECK_NEAR(pcr - pcr_of(out.held.data), 0.16 * PCR_HZ, 0.01 * PCR_HZ);
    pacer_close(pacer), buffer_free(&out.held);
}

static void a_stream_that_is_too_fast_is_measured_and_not_sent(void)
{
    struct buffer ts = two_programmes(FRAMES, FRAMES, 12, 1);
    double rate = 8.0 * TS_PACKET * (packet_count(&ts) - FRAMES) * 25 / FRAMES;

    for (int i = 0; i < 3; i++) {
        struct playout playout = {{i == 2 ? 2 * rate : rate * (i ? 0.95 : 0.3), 0.95 * rate},
                                  .rounds = 1};
        struct buffer out = paced(&ts, &playout);
        CHECK(playout.too_fast && out.size == 0 && playout.rates.peak > playout.rates.mean);
        CHECK_NEAR(playout.rates.mean / rate, 1, 0.03);
    }
    buffer_free(&ts);
}

/* After 3 s of null packets, the input goes on from where it stopped, or from the present. */
static void a_stall_is_bridged(void)
{
    for (int skips = 0; skips < 2; skips++) {
        struct sink out = {0};
        struct pacer *pacer = pacer_open((struct pace){RATE, RATE}, &out);
        struct arrival_clock *arrivals = arrival_open(pacer_send, pacer);
        struct buffer frame = {0};
        struct error err = {0};
        double end;

        for (int f = 0, counter = 0; f < FRAMES; f++) {
            frame.size = 0;
            add_frame(&frame, PID_A, &counter, (int64_t)(f + (skips && f > 20) * 80) * FRAME_TICKS,
                      10);
            for (int i = 0; i < 10; i++) {
                CHECK(arrival_push(arrivals, packet_at(&frame, i), &err));
                if (f == 20 && i == 5)
                    arrival_flush(arrivals), pacer_fill(pacer, 3.0 * PCR_HZ, 0.4 * PCR_HZ);
            }
        }
        CHECK(arrival_end(arrivals, &end, &err) && !pacer_overflowed(pacer));
        CHECK_EQUAL(discontinuities(&out.held), !skips);
        CHECK_NEAR(pacer_time(pacer) / PCR_HZ, skips ? 5.2 : 5.4, 0.1);
        arrival_close(arrivals), pacer_close(pacer), buffer_free(&frame), buffer_free(&out.held);
    }
}

static void the_monitor_warns_of_another_rate_alone(void)
{
    struct buffer ts = two_programmes(FRAMES, FRAMES, 12, 1);
    struct buffer out = paced(&ts, &(struct playout){{RATE, RATE}, .rounds = 1});

    for (int percent = -1; percent <= 1; percent++) {
        struct pcr_monitor monitor = {"test", .bit_rate = RATE * (1 + percent / 100.0)};
        for (int i = 0; i < 2 * packet_count(&out); i++)
            pcr_monitor_take(&monitor, packet_at(&out, i % packet_count(&out)));
        CHECK_EQUAL(monitor.warned, percent != 0);
    }
    buffer_free(&ts), buffer_free(&out);
}

int main(void)
{
    log_setup("test", LOG_QUIET);
    RUN(packets_keep_their_order_and_pcrs_their_slots);
    RUN(a_loop_runs_on);
    RUN(the_second_programme_outlasts_the_first);
    RUN(a_splice_is_marked_once_for_each_programme);
    RUN(a_drifting_clock_is_followed);
    RUN(a_stream_that_is_too_fast_is_measured_and_not_sent);
    RUN(a_stall_is_bridged);
    RUN(the_monitor_warns_of_another_rate_alone);
    return check_done();
}
