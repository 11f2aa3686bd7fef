#include "base/bits.h"
#include "base/crc.h"
#include "base/log.h"
#include "baseband/decoder.h"
#include "baseband/encoder.h"
#include "packets.h"

enum { FRAME_BYTES = 7032 / 8, PACKETS = 1500 };

#define SHORT_FRAMES "fft=2k\nversion=1.3.1\nfec=short\nrate=1/2\nblocks=5,0,3\n"

static const char *const variants[] = {
    SHORT_FRAMES "input-mode=hem",
    SHORT_FRAMES "input-mode=normal",
    SHORT_FRAMES "input-mode=hem\ninband=a",
    SHORT_FRAMES "input-mode=normal\ninband=ab\nissy=short",
    SHORT_FRAMES "input-mode=normal\ninband=b\nissy=long\nnpd=yes",
    SHORT_FRAMES "input-mode=hem\ninband=a\nissy=long\nnpd=yes",
    SHORT_FRAMES "input-mode=hem\nnpd=yes\nts-rate=90000",
    SHORT_FRAMES "input-mode=normal\nissy=short\nnpd=yes\nts-rate=2000000",
};

static struct buffer encode(const struct mode *mode, const struct buffer *stream)
{
    struct bb_encoder *encoder = bb_encoder_open(mode, mode->plps, 0);
    struct sink frames = {0};

    for (int i = 0; i < packet_count(stream); i++)
        bb_encode(encoder, packet_at(stream, i), &frames);
    bb_encode_end(encoder, &frames);
    bb_encoder_close(encoder);
    return frames.held;
}

/* Frame `damaged` is announced as such, and with it comes --keep-errors. */
static struct buffer decode(const struct buffer *frames, int damaged, struct tally *tally)
{
    struct sink out = {0};
    struct bb_decoder *decoder = NEW(struct bb_decoder, 1);

    *decoder = (struct bb_decoder){bb_packet_write, &out, damaged >= 0, .scrambled = true};
    for (int i = 0; (size_t)i < frames->size / FRAME_BYTES; i++)
        bb_decode(decoder, frames->data + i * FRAME_BYTES, FRAME_BYTES, i == damaged, tally);
    bb_decode_gap(decoder, tally);
    free(decoder);
    return out.held;
}

/* Fails on an unflagged packet that was not sent, or that comes out of order. */
static int count_good(const struct buffer *got, const struct buffer *sent)
{
    int good = 0, last = -1;

    for (int i = 0; i < packet_count(got); i++) {
        const uint8_t *packet = packet_at(got, i);
        if (packet[1] & TS_ERROR_FLAG || ts_pid(packet) == TS_NULL_PID)
            continue;
        CHECK(packet_number(packet) > last && packet_number(packet) < packet_count(sent));
        last = packet_number(packet);
        CHECK(memcmp(packet, packet_at(sent, last), TS_PACKET) == 0);
        good++;
    }
    return good;
}

static void checks_and_scrambler_have_their_published_values(void)
{
    const uint8_t digits[] = "123456789";
    uint8_t start[4] = {0}, odd[8] = {0xA5, 0x80};

    CHECK_EQUAL(crc8(digits, 9), 0xBC);
    CHECK_EQUAL(crc32_bits(digits, 72), 0x0376E6E7);
    bits_write(odd, &(size_t){11}, 32, crc32_bits(odd, 11));
    CHECK_EQUAL(crc32_bits(odd, 43), 0);
    bb_scramble(start, start, 4);
    CHECK(memcmp(start, "\x03\xF6\x08\x34", 4) == 0);
}

static void any_length_comes_back_in_whole_interleaving_frames(void)
{
    for (int v = 0; v < COUNT_OF(variants); v++) {
        struct mode *mode = check_mode(variants[v], USES_ALL);
        for (int packets = 0; packets < PACKETS; packets += packets < 60 ? 1 : 333) {
            struct buffer stream = make_stream(packets, packets < 60 ? 4 : 600, packets);
            struct buffer frames = encode(mode, &stream);
            struct tally tally = {0};
            struct buffer back = decode(&frames, -1, &tally);
            size_t in_cycle = frames.size / FRAME_BYTES % 8;

            CHECK_SAME_BYTES(back, stream);
            CHECK(in_cycle == 0 || in_cycle == 5);
            CHECK_EQUAL(tally.packets, packets);
            CHECK_EQUAL(tally.bad_packets, 0);
            buffer_free(&stream), buffer_free(&frames), buffer_free(&back);
        }
        mode_free(mode);
    }
}

static void a_lost_frame_costs_only_the_packets_that_it_touches(void)
{
    struct buffer stream = make_stream(200, 0, 1);

    for (int v = 0; v < COUNT_OF(variants); v++) {
        struct mode *mode = check_mode(variants[v], USES_ALL);
        for (int lost = 0; lost < 30; lost++) {
            struct buffer frames = encode(mode, &stream);
            memset(frames.data + lost * FRAME_BYTES, 0, FRAME_BYTES);
            struct buffer back = decode(&frames, -1, &(struct tally){0});
            CHECK(count_good(&back, &stream) >= 200 - (FRAME_BYTES / TS_PACKET + 2));
            buffer_free(&frames), buffer_free(&back);
        }
        mode_free(mode);
    }
    buffer_free(&stream);
}

/* 187 frames of 869 bytes hold whole packets, so SYNCD cannot show that they are missing. */
static void pieces_are_not_joined_where_syncd_happens_to_fit(void)
{
    struct mode *mode = check_mode(variants[0], USES_ALL);
    struct buffer stream = make_stream(PACKETS, 0, 1), frames = encode(mode, &stream);

    memset(frames.data + 3 * FRAME_BYTES, 0, 187 * FRAME_BYTES);
    struct buffer back = decode(&frames, -1, &(struct tally){0});
    CHECK_EQUAL(count_good(&back, &stream), PACKETS - 869 - 1);
    buffer_free(&stream), buffer_free(&frames), buffer_free(&back);
    mode_free(mode);
}

static void normal_mode_drops_the_one_packet_with_a_wrong_crc(void)
{
    struct mode *mode = check_mode(variants[3], USES_ALL);
    struct buffer stream = make_stream(100, 0, 1), frames = encode(mode, &stream);
    struct tally tally = {0};

    frames.data[2 * FRAME_BYTES + 400] ^= 4;
    struct buffer back = decode(&frames, -1, &tally);
    CHECK_EQUAL(count_good(&back, &stream), 99);
    CHECK_EQUAL(tally.bad_packets, 1);
    buffer_free(&stream), buffer_free(&frames), buffer_free(&back);
    mode_free(mode);
}

static void kept_errors_are_flagged_even_under_a_bad_header(void)
{
    for (int v = 0; v < 2; v++) {
        struct mode *mode = check_mode(variants[v], USES_ALL);
        struct buffer stream = make_stream(100, 0, 1), frames = encode(mode, &stream);
        struct tally tally = {0};

        for (int at = 0; at < FRAME_BYTES; at += 50)
            frames.data[2 * FRAME_BYTES + at] ^= 1;
        struct buffer back = decode(&frames, 2, &tally);
        CHECK_EQUAL(packet_count(&back), 100);
        CHECK_EQUAL(count_good(&back, &stream), 100 - tally.bad_packets);
        CHECK(tally.bad_packets == 5 || tally.bad_packets == 6);
        buffer_free(&stream), buffer_free(&frames), buffer_free(&back);
        mode_free(mode);
    }
}

static void two_transmissions_on_end_lose_nothing(void)
{
    struct mode *mode = check_mode(variants[1], USES_ALL);
    struct buffer stream = make_stream(9, 0, 1), once = encode(mode, &stream), twice = {0};

    buffer_append(&twice, once.data, once.size);
    buffer_append(&twice, once.data, once.size);
    struct buffer back = decode(&twice, -1, &(struct tally){0});
    CHECK_EQUAL(packet_count(&back), 18);
    buffer_free(&stream), buffer_free(&once), buffer_free(&twice), buffer_free(&back);
    mode_free(mode);
}

static void check_iscr(void *context, const struct bb_packet *packet)
{
    int *seen = context;
    long time = lround(packet_number(packet->bytes) * 1504.0 * (64e6 / 7) / 2000000);

    if (packet->iscr.bits && ts_pid(packet->bytes) != TS_NULL_PID) {
        CHECK_EQUAL(packet->iscr.time, time % (1 << 15));
        ++*seen;
    }
}

static void iscr_is_the_time_of_arrival(void)
{
    struct mode *mode = check_mode(variants[7], USES_ALL);
    struct buffer stream = make_stream(300, 5, 1), frames = encode(mode, &stream);
    struct bb_decoder *decoder = NEW(struct bb_decoder, 1);
    int seen = 0;

    *decoder = (struct bb_decoder){check_iscr, &seen, .scrambled = true};
    for (size_t at = 0; at < frames.size; at += FRAME_BYTES)
        bb_decode(decoder, frames.data + at, FRAME_BYTES, false, &(struct tally){0});
    CHECK(seen > 200);
    buffer_free(&stream), buffer_free(&frames);
    free(decoder);
    mode_free(mode);
}

static void issy_fields_are_as_annex_c_has_them(void)
{
    uint8_t field[3];

    issy_write_iscr(field, (1 << 22) + 0x12345, true);
    CHECK(memcmp(field, "\x81\x23\x45", 3) == 0);
    issy_write_tto(field, 100 << 10, true); /* E = 10, M = 100, L = 0 */
    CHECK(memcmp(field, "\xD5\x64\x00", 3) == 0);
    CHECK_EQUAL(issy_read_iscr(field, true).bits, 0);
    issy_write_tto(field, (100 << 10) + 1, false); /* rounded up to M = 101 */
    CHECK(memcmp(field, "\xD5\x65", 2) == 0);
    issy_write_bufs(field, 220 << 13); /* 220 units of 8 kbit */
    CHECK(memcmp(field, "\xCC\xDC\x00", 3) == 0);
    issy_write_bufs(field, 2 << 20); /* 2 units of 1 Mbit */
    CHECK(memcmp(field, "\xC8\x02\x00", 3) == 0);
}

int main(void)
{
    log_setup("baseband", LOG_QUIET); /* some inputs are too fast for their PLP */
    RUN(checks_and_scrambler_have_their_published_values);
    RUN(any_length_comes_back_in_whole_interleaving_frames);
    RUN(a_lost_frame_costs_only_the_packets_that_it_touches);
    RUN(pieces_are_not_joined_where_syncd_happens_to_fit);
    RUN(normal_mode_drops_the_one_packet_with_a_wrong_crc);
    RUN(kept_errors_are_flagged_even_under_a_bad_header);
    RUN(two_transmissions_on_end_lose_nothing);
    RUN(iscr_is_the_time_of_arrival);
    RUN(issy_fields_are_as_annex_c_has_them);
    return check_done();
}
