/* The test splits a stream as annex D says, and the merger must put it together again. */
#include "baseband/merger.h"
#include "base/bits.h"
#include "base/crc.h"
#include "packets.h"

enum { FRAMES = 8, PER_FRAME = 1200, PACKETS = FRAMES * PER_FRAME, OWN = 0x0102, OTHER = 0x0103 };
#define PACKET_TIME 859.43

struct split {
    struct buffer whole, parts[2];
};

struct input {
    int first, lost_frame; /* the first position that is received; a frame that is not, or -1 */
    int delay;             /* in frames */
    int iscr_bits, iscr_step;
    double packet_time;
    int flagged; /* the position of a packet with errors, or 0 */
};

/* A section of 400 bytes in three packets, the last of which begins nothing. */
static void write_eit(uint8_t *const packets[3], int table, int stream_id)
{
    uint8_t bytes[3 * 184];

    memset(bytes, 0xFF, sizeof bytes);
    memset(bytes, stream_id & 0xFF, 401);
    memcpy(bytes, (uint8_t[]){0, table, 0xF1, 397 - 256}, 4);
    memcpy(bytes + 9, (uint8_t[]){stream_id >> 8, stream_id & 0xFF, 0x30, 0x85, 0, table}, 6);
    bits_write(bytes + 1, &(size_t){8 * 396}, 32, crc32_bits(bytes + 1, 8 * 396));
    for (int i = 0; i < 3; i++) {
        memcpy(packets[i], (uint8_t[]){TS_SYNC, i ? 0 : 0x40, 0x12, 0x10 | i}, 4);
        memcpy(packets[i] + 4, bytes + 184 * i, 184);
    }
}

static void place_eit(struct split *s, int at, int table, int actual_table, int stream_id)
{
    uint8_t *in_whole[3], *in_common[3];

    for (int i = 0; i < 3; i++) {
        in_whole[i] = packet_at(&s->whole, at + 7 * i);
        in_common[i] = packet_at(&s->parts[MERGE_COMMON], at + 7 * i);
        ts_make_null(packet_at(&s->parts[MERGE_DATA], at + 7 * i));
    }
    write_eit(in_whole, stream_id == OWN ? actual_table : table, stream_id);
    write_eit(in_common, table, stream_id);
}

static void place_sdt(struct split *s, int at)
{
    uint8_t sdt[TS_PACKET] = {TS_SYNC,  0x40,       0x11, 0x10, 0, 0x42, 0xF0, 12,
                              OWN >> 8, OWN & 0xFF, 0xC1, 0,    0, 0x30, 0x85};

    memcpy(packet_at(&s->whole, at), sdt, TS_PACKET);
    memcpy(packet_at(&s->parts[MERGE_DATA], at), sdt, TS_PACKET);
    sdt[5] = 0x46;
    memcpy(packet_at(&s->parts[MERGE_COMMON], at), sdt, TS_PACKET);
}

static struct split make_split(uint64_t seed)
{
    struct rng rng = rng_seeded(seed, 5);
    struct split s = {make_stream(PACKETS, 30, seed),
                      {make_stream(PACKETS, 30, seed), make_stream(PACKETS, 30, seed)}};

    for (int i = 0; i < PACKETS; i++)
        ts_make_null(packet_at(&s.parts[rng_below(&rng, 10) ? MERGE_COMMON : MERGE_DATA], i));
    for (int at = 0; at < PACKETS; at += PER_FRAME) {
        place_eit(&s, at + 500, 0x4F, 0x4E, OWN);
        place_eit(&s, at + 600, 0x63, 0x53, OWN);
        place_eit(&s, at + 700, 0x4F, 0x4E, OTHER);
        place_sdt(&s, at + 800);
    }
    return s;
}

/* Deletes the null packets of one frame of a PLP, but for its last packet. */
static void put_frame(struct merger *m, const struct split *s, int which, const struct input *input,
                      int f, double now)
{
    struct bb_packet packet = {.follows =
                                   f * PER_FRAME > input->first && f - 1 != input->lost_frame};

    for (int i = MAX(f * PER_FRAME, input->first), sent = 0;
         f != input->lost_frame && i < (f + 1) * PER_FRAME; i++) {
        packet.bytes = packet_at(&s->parts[which], i);
        if (ts_pid(packet.bytes) == TS_NULL_PID && packet.deleted < 255 && (i + 1) % PER_FRAME) {
            packet.deleted++;
            continue;
        }
        packet.iscr.time =
            (int32_t)(llround(12345 + i * input->packet_time) % (1 << input->iscr_bits));
        packet.iscr.bits = sent++ % input->iscr_step == input->iscr_step / 2 ? input->iscr_bits : 0;
        uint8_t damaged[TS_PACKET];
        bool is_damaged = i && i == input->flagged;
        if (is_damaged) { /* as bb_decode() passes it */
            memcpy(damaged, packet.bytes, TS_PACKET);
            damaged[1] |= TS_ERROR_FLAG;
            packet = (struct bb_packet){.bytes = damaged};
        }
        merger_put(m, which, &packet, now);
        packet = (struct bb_packet){.follows = !is_damaged};
    }
}

static struct buffer merge(const struct split *s, struct input data, struct input common)
{
    const double frame_time = PER_FRAME * PACKET_TIME;
    const struct input *inputs[] = {&data, &common};
    struct sink out = {0};
    struct merger *m = merger_open(&out, 3 * frame_time, false);

    for (int f = 0; f < FRAMES + 2; f++) {
        for (int which = MERGE_DATA; which <= MERGE_COMMON; which++)
            if (f >= inputs[which]->delay && f - inputs[which]->delay < FRAMES)
                put_frame(m, s, which, inputs[which], f - inputs[which]->delay, f * frame_time);
        merger_run(m, f * frame_time);
    }
    merger_flush(m);
    merger_close(m);
    return out.held;
}

static void free_all(struct split *s, struct buffer *out)
{
    buffer_free(&s->whole), buffer_free(&s->parts[0]), buffer_free(&s->parts[1]), buffer_free(out);
}

static const struct input clean = {0, -2, 0, ISCR_LONG_BITS, 1, PACKET_TIME, 0};

static void any_start_delay_and_kind_of_iscr(void)
{
    for (int seed = 0; seed < 60; seed++) {
        struct rng rng = rng_seeded(seed, 6);
        struct split s = make_split(seed);
        struct input inputs[2] = {clean, clean};

        for (int i = 0; i < 2; i++) {
            inputs[i].first =
                seed < 5 ? 0 : (int)rng_below(&rng, 450) + (int)rng_below(&rng, 2) * PER_FRAME;
            inputs[i].delay = (int)rng_below(&rng, 3);
            inputs[i].iscr_bits = rng_below(&rng, 3) ? ISCR_LONG_BITS : ISCR_SHORT_BITS;
            inputs[i].iscr_step =
                inputs[i].iscr_bits == ISCR_LONG_BITS && rng_below(&rng, 2) ? 28 : 1;
        }
        struct buffer out = merge(&s, inputs[0], inputs[1]);
        CHECK_THAT(packet_count(&out) >= PACKETS - MAX(inputs[0].first, inputs[1].first) &&
                       out.size <= s.whole.size &&
                       memcmp(out.data, s.whole.data + s.whole.size - out.size, out.size) == 0,
                   "seed %d gives %d packets that are not the stream's last", seed,
                   packet_count(&out));
        free_all(&s, &out);
    }
}

static void a_gap_in_the_common_plp_costs_only_its_packets(void)
{
    struct split s = make_split(1);
    struct input common = clean;

    common.lost_frame = 3;
    struct buffer out = merge(&s, clean, common);
    memcpy(packet_at(&s.whole, 3 * PER_FRAME), packet_at(&s.parts[MERGE_DATA], 3 * PER_FRAME),
           PER_FRAME * TS_PACKET);
    CHECK_SAME_BYTES(out, s.whole);
    free_all(&s, &out);
}

static void a_gap_in_the_data_plp_costs_only_its_frame(void)
{
    struct split s = make_split(2);
    struct input data = clean;

    data.lost_frame = 3;
    struct buffer out = merge(&s, data, clean);
    memmove(packet_at(&s.whole, 3 * PER_FRAME), packet_at(&s.whole, 4 * PER_FRAME),
            4 * PER_FRAME * TS_PACKET);
    s.whole.size -= PER_FRAME * TS_PACKET;
    CHECK_SAME_BYTES(out, s.whole);
    free_all(&s, &out);
}

static void a_flagged_common_packet_is_dropped_and_costs_no_other(void)
{
    struct split s = make_split(4);
    struct input common = clean;

    common.flagged = 3 * PER_FRAME + 20;
    while (ts_pid(packet_at(&s.parts[MERGE_COMMON], common.flagged)) == TS_NULL_PID)
        common.flagged++;
    struct buffer out = merge(&s, clean, common);
    ts_make_null(packet_at(&s.whole, common.flagged));
    CHECK_SAME_BYTES(out, s.whole);
    free_all(&s, &out);
}

static void streams_of_different_rates_stay_apart(void)
{
    struct split s = make_split(3);
    struct input common = clean;

    common.packet_time *= 1.01;
    struct buffer out = merge(&s, clean, common);
    CHECK_SAME_BYTES(out, s.parts[MERGE_DATA]);
    free_all(&s, &out);
}

int main(void)
{
    RUN(any_start_delay_and_kind_of_iscr);
    RUN(a_gap_in_the_common_plp_costs_only_its_packets);
    RUN(a_gap_in_the_data_plp_costs_only_its_frame);
    RUN(a_flagged_common_packet_is_dropped_and_costs_no_other);
    RUN(streams_of_different_rates_stay_apart);
    return check_done();
}
