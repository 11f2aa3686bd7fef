#include "base/log.h"
#include "packets.h"
#include "ts/sync.h"

enum { PACKETS = 60 };

/* Gives the bytes in pieces of random size. */
static struct buffer synchronise(const struct buffer *in, uint64_t seed, struct ts_sync *sync,
                                 struct error *err)
{
    struct rng rng = rng_seeded(seed, 1);
    struct buffer out = {0};

    for (size_t at = 0, size; !sync->ended && err->status == STATUS_OK; at += size) {
        size = 1 + rng_below(&rng, 700);
        size = MIN(size, in->size - at);
        ts_sync_push(sync, in->data + at, size);
        sync->ended = size == 0;
        for (const uint8_t *packet; (packet = ts_sync_next(sync, err));)
            buffer_append(&out, packet, TS_PACKET);
    }
    ts_sync_free(sync);
    return out;
}

static void add_junk(struct buffer *buffer, struct rng *rng, size_t size)
{
    rng_fill(rng, buffer_reserve(buffer, size), size);
    buffer->size += size;
}

static void expect_stream(struct buffer *in, const struct buffer *wanted, uint64_t seed, int losses)
{
    struct ts_sync sync = {0};
    struct error err = {0};
    struct buffer out = synchronise(in, seed, &sync, &err);

    CHECK_THAT(err.status == STATUS_OK, "seed %d: %s", (int)seed, err.text);
    CHECK_THAT(out.size == wanted->size && sync.losses == losses, "seed %d: %d packets, %d losses",
               (int)seed, packet_count(&out), (int)sync.losses);
    CHECK_SAME_BYTES(out, *wanted);
    buffer_free(&out);
    buffer_free(in);
}

static void every_packet_size_and_length_after_any_junk(void)
{
    for (int seed = 0; seed < 600; seed++) {
        struct rng rng = rng_seeded(seed, 2);
        int before = seed % 3 == 1 ? 4 : 0, after = seed % 3 == 2 ? 16 : 0,
            count = 1 + seed / 3 % 10;
        struct buffer stream = make_stream(count, 0, seed), in = {0};

        add_junk(&in, &rng, count > 1 && seed % 2 ? rng_below(&rng, 3000) : 0);
        /* Junk that has a sync byte just where one belongs cannot be told from a packet. */
        if (in.size >= (size_t)TS_PACKET + after)
            in.data[in.size - TS_PACKET - after] = 0;
        for (int i = 0; i < count; i++) {
            add_junk(&in, &rng, before);
            buffer_append(&in, packet_at(&stream, i), TS_PACKET);
            add_junk(&in, &rng, after);
        }
        expect_stream(&in, &stream, seed, 0);
        buffer_free(&stream);
    }
}

static void time_stamps_that_hold_a_sync_byte(void)
{
    struct buffer stream = make_stream(PACKETS, 0, 1);

    for (int place = 0; place < 3; place++) {
        struct buffer in = {0};
        for (int i = 0; i < PACKETS; i++) {
            uint8_t stamp[4] = {1, 2, 3, 0x30 + i};
            stamp[place] = TS_SYNC;
            buffer_append(&in, stamp, 4);
            buffer_append(&in, packet_at(&stream, i), TS_PACKET);
        }
        expect_stream(&in, &stream, place, 0);
    }
    buffer_free(&stream);
}

/* A capture that begins inside a packet, with 0x47 at one place in the packets that follow. */
static void a_pid_that_ends_in_a_sync_byte(void)
{
    struct buffer stream = make_stream(PACKETS, 0, 1), in = {0};

    for (int i = 0; i < PACKETS; i++)
        make_packet(packet_at(&stream, i), 0x147, i);
    buffer_append(&in, stream.data + 1, stream.size - 1);
    buffer_drop(&stream, TS_PACKET);
    expect_stream(&in, &stream, 0, 0);
    buffer_free(&stream);
}

static void junk_that_is_all_sync_bytes(void)
{
    for (int size = 4; size < 3000; size += 111) {
        struct buffer stream = make_stream(PACKETS, 0, 1), in = {0};

        memset(buffer_reserve(&in, size), TS_SYNC, size);
        in.size = size;
        buffer_append(&in, stream.data, stream.size);
        expect_stream(&in, &stream, size, 0);
        buffer_free(&stream);
    }
}

static void a_cut_packet_costs_only_itself(void)
{
    for (int kept = 1; kept < TS_PACKET; kept += 3) {
        struct buffer stream = make_stream(PACKETS, 0, 1), in = {0}, wanted = {0};

        for (int i = 0; i < PACKETS; i++) {
            buffer_append(&in, packet_at(&stream, i), i == 20 ? kept : TS_PACKET);
            buffer_append(&wanted, packet_at(&stream, i), i == 20 ? 0 : TS_PACKET);
        }
        expect_stream(&in, &wanted, kept, 1);
        buffer_free(&stream);
        buffer_free(&wanted);
    }
}

static void junk_between_packets_costs_none(void)
{
    for (int seed = 0; seed < 100; seed++) {
        struct rng rng = rng_seeded(seed, 3);
        struct buffer stream = make_stream(PACKETS, 0, seed), in = {0};
        size_t split = (size_t)(10 + seed % 50) * TS_PACKET;

        buffer_append(&in, stream.data, split);
        buffer_append(&in, seed % 2 ? "G" : "", 1); /* a sync byte, where one is due */
        add_junk(&in, &rng, rng_below(&rng, 2000));
        if (seed % 3 == 0 && in.size > split + TS_PACKET)
            in.data[in.size - TS_PACKET] = TS_SYNC;
        buffer_append(&in, stream.data + split, stream.size - split);
        expect_stream(&in, &stream, seed, 1);
        buffer_free(&stream);
    }
}

/* The byte where the next packet was due is 0x47, as part of a PID, for ever after. */
static void a_cut_that_leaves_sync_bytes_in_step(void)
{
    struct buffer in = {0}, wanted = {0};
    uint8_t packet[TS_PACKET];

    for (int i = 0; i < PACKETS; i++) {
        make_packet(packet, 0x147, i);
        buffer_append(&in, packet, i == 20 ? TS_PACKET - 2 : TS_PACKET);
        buffer_append(&wanted, packet, i == 20 ? 0 : TS_PACKET);
    }
    expect_stream(&in, &wanted, 0, 1);
    buffer_free(&wanted);
}

static void many_cuts_make_no_packet_that_was_not_sent(void)
{
    for (int seed = 0; seed < 100; seed++) {
        struct rng rng = rng_seeded(seed, 5);
        struct buffer stream = make_stream(200, 0, seed), in = {0};
        struct ts_sync sync = {0};

        /* Two cuts in a row can add up to a whole packet, which nothing would show. */
        for (int i = 0, cut = false; i < 200; i++) {
            cut = !cut && i > 6 && i < 190 && rng_below(&rng, 8) == 0;
            buffer_append(&in, packet_at(&stream, i), cut ? 4 + rng_below(&rng, 180) : TS_PACKET);
        }
        struct buffer out = synchronise(&in, seed, &sync, &(struct error){0});
        CHECK(packet_count(&out) > 100);
        for (int i = 0; i < packet_count(&out); i++)
            CHECK_THAT(memcmp(packet_at(&out, i),
                              packet_at(&stream, (unsigned)packet_number(packet_at(&out, i)) % 200),
                              TS_PACKET) == 0,
                       "seed %d, packet %d", seed, i);
        buffer_free(&stream), buffer_free(&in), buffer_free(&out);
    }
}

static void add_rtp_header(struct buffer *in, int sequence, int csrcs, int extension_words)
{
    uint8_t header[60] = {0x80 | (extension_words > 0) << 4 | csrcs,
                          csrcs ? 96 : 33,
                          sequence >> 8,
                          sequence,
                          TS_SYNC,
                          TS_SYNC,
                          TS_SYNC,
                          TS_SYNC,
                          1,
                          2,
                          3,
                          TS_SYNC};

    header[12 + 4 * csrcs + 3] = (uint8_t)extension_words;
    buffer_append(in, header, 12 + 4 * (csrcs + (extension_words > 0) + extension_words));
}

/* Bare, and with what RFC 4571, rtpdump and pcap put before each datagram. */
static void dumps_of_rtp(void)
{
    for (int seed = 0; seed < 256; seed++) {
        struct rng rng = rng_seeded(seed, 6);
        struct buffer stream = make_stream(PACKETS, 0, seed), in = {0}, wanted = {0};
        int prefix = (int[]){0, 2, 8, 58}[seed % 4], lost = seed / 4 % 2 ? 5 : -1;

        for (int i = 0, n = 0, count; i < PACKETS; i += count, n++) {
            count = seed / 8 % 8 ? seed / 8 % 8 : 1 + (int)rng_below(&rng, 7);
            count = MIN(count, PACKETS - i);
            if (n == lost)
                continue;
            add_junk(&in, &rng, prefix);
            add_rtp_header(&in, 65533 + n, seed / 64 % 2, seed / 128 * 2);
            buffer_append(&in, packet_at(&stream, i), (size_t)count * TS_PACKET);
            buffer_append(&wanted, packet_at(&stream, i), (size_t)count * TS_PACKET);
        }
        expect_stream(&in, &wanted, seed, lost > 0);
        buffer_free(&stream), buffer_free(&wanted);
    }
}

static void noise_is_no_transport_stream(void)
{
    for (int seed = 0; seed < 20; seed++) {
        struct rng rng = rng_seeded(seed, 4);
        struct ts_sync sync = {0};
        struct error err = {0};
        struct buffer in = {0};

        add_junk(&in, &rng, 1 + rng_below(&rng, 300000));
        CHECK_EQUAL(synchronise(&in, seed, &sync, &err).size, 0);
        CHECK(strstr(err.text, "not a transport stream"));
        buffer_free(&in);
    }
}

int main(void)
{
    log_setup("test", LOG_QUIET);
    RUN(every_packet_size_and_length_after_any_junk);
    RUN(time_stamps_that_hold_a_sync_byte);
    RUN(a_pid_that_ends_in_a_sync_byte);
    RUN(junk_that_is_all_sync_bytes);
    RUN(a_cut_packet_costs_only_itself);
    RUN(junk_between_packets_costs_none);
    RUN(a_cut_that_leaves_sync_bytes_in_step);
    RUN(many_cuts_make_no_packet_that_was_not_sent);
    RUN(dumps_of_rtp);
    RUN(noise_is_no_transport_stream);
    return check_done();
}
