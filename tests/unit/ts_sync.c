#include "base/log.h"
#include "packets.h"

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
    CHECK_SAME_BYTES(out, *wanted);
    CHECK_EQUAL(sync.losses, losses);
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
        buffer_append(&in, "", 1);
        add_junk(&in, &rng, rng_below(&rng, 2000));
        buffer_append(&in, stream.data + split, stream.size - split);
        expect_stream(&in, &stream, seed, 1);
        buffer_free(&stream);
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
    RUN(noise_is_no_transport_stream);
    return check_done();
}
