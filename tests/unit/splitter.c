/* The split of annex D, on streams whose sections are made here with a CRC each. */
#include "baseband/splitter.h"
#include "base/crc.h"
#include "base/log.h"
#include "check.h"
#include "ts/packet.h"

enum { STREAMS = 3, COMMON = STREAMS, PAYLOAD = TS_PACKET - 4, SDT = 0x11, EIT = 0x12 };

static struct sink in[STREAMS], wanted[STREAMS + 1];

/* The packets of one section of `size` bytes that describes stream `subject`. */
static uint8_t (*section(int pid, int table, int subject, int size))[TS_PACKET]
{
    static uint8_t packets[4][TS_PACKET];
    uint8_t bytes[4 * PAYLOAD], *body = bytes + 1;

    memset(bytes, 0xFF, sizeof bytes);
    memset(bytes, 0, size + 1);
    body[0] = (uint8_t)table;
    body[1] = (uint8_t)(0xF0 | (size - 3) >> 8);
    body[2] = (uint8_t)(size - 3);
    body[pid == SDT ? 4 : 9] = (uint8_t)(subject + 1); /* transport_stream_id */
    body[13] = pid == EIT ? (uint8_t)table : 0;        /* last_table_id */
    uint32_t crc = __builtin_bswap32(crc32_bits(body, 8 * (size - 4)));
    memcpy(body + size - 4, &crc, 4);
    for (int i = 0; i < 4; i++) {
        memcpy(packets[i], (uint8_t[]){TS_SYNC, i ? 0 : 0x40, (uint8_t)pid, (uint8_t)(0x10 + i)},
               4);
        memcpy(packets[i] + 4, bytes + i * PAYLOAD, PAYLOAD);
    }
    return packets;
}

static void put_null(struct sink *sink)
{
    ts_make_null(sink_append(sink, TS_PACKET));
}

static void put(int stream, const uint8_t *packet, bool stays)
{
    sink_write(&in[stream], packet, TS_PACKET);
    if (stays)
        sink_write(&wanted[stream], packet, TS_PACKET);
    else
        put_null(&wanted[stream]);
}

/* Packet `n` of a section about `subject`, which has the table `actual` where the others have
 * `other`. */
static void put_column(int pid, int actual, int other, int subject, int size, int n, bool moves)
{
    for (int i = 0; i < STREAMS; i++)
        put(i, section(pid, i == subject ? actual : other, subject, size)[n],
            !moves || (pid == SDT && i == subject));
    if (moves)
        sink_write(&wanted[COMMON], section(pid, other, subject, size)[n], TS_PACKET);
    else
        put_null(&wanted[COMMON]);
}

static void put_data(bool shared)
{
    uint8_t packet[TS_PACKET] = {TS_SYNC, 1, 0, 0x10};

    for (int i = 0; i < STREAMS; i++) {
        packet[100] = shared ? 0 : (uint8_t)(i == 2);
        put(i, packet, !shared);
    }
    if (shared)
        sink_write(&wanted[COMMON], packet, TS_PACKET);
    else
        put_null(&wanted[COMMON]);
}

static void introduce_streams(void)
{
    for (int subject = 0; subject < STREAMS; subject++)
        put_column(SDT, 0x42, 0x46, subject, 30, 0, true);
}

static struct mode group_mode(void)
{
    static struct plp plps[STREAMS + 1];

    for (int i = 0; i <= STREAMS; i++)
        plps[i] = (struct plp){.id = i, .type = i == COMMON ? PLP_COMMON : PLP_TYPE_1};
    return (struct mode){.plps = plps, .plp_count = STREAMS + 1};
}

/* Reads the partial streams in turn, in pieces of different sizes. */
static void check_split(void)
{
    struct mode mode = group_mode();
    struct source *sources[STREAMS + 1] = {0};
    struct sink got[STREAMS + 1] = {0};
    struct error err = {0};

    for (int i = 0; i < STREAMS; i++)
        sources[i] = source_open_memory(in[i].held.data, in[i].held.size);
    splitter_open(&mode, sources, false);
    for (ssize_t more = 1; more;) {
        more = 0;
        for (int i = 0; i <= STREAMS; i++) {
            size_t size = 100 + 77 * i;
            ssize_t count =
                sources[i]->read(sources[i], buffer_reserve(&got[i].held, size), size, &err);
            CHECK_THAT(count >= 0, "%s", err.text);
            got[i].held.size += (size_t)count;
            more += count;
        }
    }
    int wrong = -1;
    for (int i = 0; i <= STREAMS; i++) {
        if (got[i].held.size != wanted[i].held.size ||
            memcmp(got[i].held.data, wanted[i].held.data, got[i].held.size) != 0)
            wrong = i;
        source_close(sources[i]);
        buffer_free(&got[i].held);
        buffer_free(&wanted[i].held);
        if (i < STREAMS)
            buffer_free(&in[i].held);
    }
    CHECK_EQUAL(wrong, -1);
}

static void only_packets_that_all_streams_have_are_shared(void)
{
    for (int n = 0; n < 40; n++)
        put_data(n % 3 == 0);
    check_split();
}

static void sdt_other_moves_and_sdt_actual_stays(void)
{
    introduce_streams();
    for (int n = 0; n < 2; n++) {
        put_column(SDT, 0x42, 0x46, 1, 300, n, true);
        put_data(false);
    }
    put_column(SDT, 0x42, 0x4A, 2, 30, 0, false); /* a BAT */
    check_split();
}

static void eit_sections_of_several_packets_move_as_other(void)
{
    introduce_streams();
    for (int subject = 0; subject < STREAMS; subject++)
        for (int n = 0; n < 3; n++) {
            put_column(EIT, 0x53, 0x63, subject, 500, n, true);
            put_data(n);
        }
    put_column(EIT, 0x4E, 0x4F, 0, 40, 0, true);
    put_column(EIT, 0x50, 0x61, 0, 40, 0, false);
    check_split();
}

static void eit_stays_until_its_stream_is_known(void)
{
    for (int n = 0; n < 3; n++)
        put_column(EIT, 0x4E, 0x4F, 1, 500, n, false);
    check_split();
}

static void a_section_that_cannot_move_whole_stays_whole(void)
{
    introduce_streams();
    for (int n = 0; n < 3; n++)
        put_column(EIT, 0x4E, 0x4F, 1, 500, n, false);
    in[2].held.data[in[2].held.size - 100] = wanted[2].held.data[wanted[2].held.size - 100] = 9;
    put_column(EIT, 0x4E, 0x4F, 1, 40, 0, true);
    put_column(EIT, 0x4E, 0x4F, 1, 500, 0, false); /* and the input ends */
    check_split();
}

static void a_stream_that_ends_early_leaves_the_others_whole(void)
{
    for (int n = 0; n < 9; n++)
        put_data(n < 8);
    in[2].held.size -= TS_PACKET;
    ts_make_null(wanted[2].held.data + in[2].held.size);
    check_split();
}

int main(void)
{
    log_setup("splitter", LOG_QUIET);
    RUN(only_packets_that_all_streams_have_are_shared);
    RUN(sdt_other_moves_and_sdt_actual_stays);
    RUN(eit_sections_of_several_packets_move_as_other);
    RUN(eit_stays_until_its_stream_is_known);
    RUN(a_section_that_cannot_move_whole_stays_whole);
    RUN(a_stream_that_ends_early_leaves_the_others_whole);
    return check_done();
}
